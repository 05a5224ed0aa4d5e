import fc from 'fast-check';
import { expect, it } from 'vitest';
import { bindingSchema, exchangeSchema, policySchema } from '../document/schema';
import { Bindings } from './bindings';
import { bindingMatches, exchangeTypes } from './match';
import { route } from './route';
import { Router } from './router';
import { Topology } from './topology';

const key = fc
  .array(fc.constantFrom('a', 'b', '', '*', '#'), { maxLength: 3 })
  .map((words) => words.join('.'));
const headers = fc.constantFrom({}, { h: 1 }, { h: 2 });
const name = fc.constantFrom('x', 'y', 'z');
const type = fc.constantFrom(...exchangeTypes);
const binding = fc
  .record({
    source: name,
    destination: name,
    destination_type: fc.constantFrom('queue', 'exchange'),
    routing_key: key,
    arguments: headers,
  })
  .map((fields) => bindingSchema.parse(fields));

it('finds through its index the same bindings as a full scan, in the same order', () => {
  const keys = fc.array(key, { minLength: 1, maxLength: 2 });
  fc.assert(
    fc.property(fc.array(binding, { maxLength: 20 }), type, keys, headers, (all, type, keys, headers) => {
      const bindings = new Bindings();
      for (const one of all) bindings.add(one);
      for (const one of all.slice(0, 2)) bindings.remove(one);
      const wanted = bindings.all.filter((one) => bindingMatches(type, one, keys, headers));
      expect(bindings.matching(type, keys, headers)).toEqual(wanted);
    }),
    { seed: 1, numRuns: 500 },
  );
});

it('never returns a route that was cached before a change', () => {
  const alternate = (to) =>
    policySchema.parse({ name: 'p', pattern: '', definition: { 'alternate-exchange': to } });
  const change = fc.oneof(
    binding.map((one) => (topology) => topology.bind(one)),
    binding.map((one) => (topology) => topology.bind(one)),
    name.map((source) => (topology) => topology.bindingsFrom(source).forEach((one) => topology.unbind(one))),
    fc
      .record({ name, type })
      .map((one) => (topology) => topology.exchanges.set(one.name, exchangeSchema.parse(one))),
    fc
      .record({ kind: fc.constantFrom('queue', 'exchange'), vhost: fc.constant('/'), name })
      .map((ref) => (topology) => topology.remove(ref)),
    name.map((to) => (topology) => topology.setPolicy('p', alternate(to))),
  );
  fc.assert(
    fc.property(fc.array(change, { minLength: 15, maxLength: 30 }), key, (changes, key) => {
      const topology = new Topology('/');
      const router = new Router(topology);
      for (const apply of changes) {
        apply(topology);
        for (const table of [{}, { h: 1 }, { h: 2 }])
          expect(router.route('x', [key], table)).toEqual(route(topology, 'x', [key], table));
      }
    }),
    { seed: 1 },
  );
});
