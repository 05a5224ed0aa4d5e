import fc from 'fast-check';
import { expect, it } from 'vitest';
import { bindingSchema, exchangeSchema, policySchema } from '@/lib/document/schema';
import { profileOf } from '@/lib/semantics/version-profile';
import { BindingIndex } from './binding-index';
import { CachingRouter } from './caching-router';
import { bindingMatches, exchangeTypes } from './match';
import { route } from './route';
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
      const bindings = new BindingIndex();
      for (const item of all) bindings.add(item);
      for (const item of all.slice(0, 2)) bindings.remove(item);
      const wanted = bindings.all.filter((item) => bindingMatches(type, item, keys, headers));
      expect(bindings.matching(type, keys, headers)).toEqual(wanted);
    }),
    { seed: 1, numRuns: 500 },
  );
});

it('never returns a route that was cached before a change', () => {
  const alternate = (to) =>
    policySchema.parse({ name: 'p', pattern: '', definition: { 'alternate-exchange': to } });
  const change = fc.oneof(
    binding.map((item) => (topology) => topology.bind(item)),
    binding.map((item) => (topology) => topology.bind(item)),
    name.map(
      (source) => (topology) => topology.bindingsFrom(source).forEach((item) => topology.unbind(item)),
    ),
    fc
      .record({ name, type })
      .map((item) => (topology) => topology.exchanges.set(item.name, exchangeSchema.parse(item))),
    fc
      .record({ kind: fc.constantFrom('queue', 'exchange'), vhost: fc.constant('/'), name })
      .map((ref) => (topology) => topology.remove(ref)),
    name.map((to) => (topology) => topology.setPolicy('p', alternate(to))),
  );
  fc.assert(
    fc.property(fc.array(change, { minLength: 15, maxLength: 30 }), key, (changes, key) => {
      const topology = new Topology('/', profileOf({}));
      const router = new CachingRouter(topology);
      for (const apply of changes) {
        apply(topology);
        for (const table of [{}, { h: 1 }, { h: 2 }])
          expect(router.route('x', [key], table)).toEqual(route(topology, 'x', [key], table));
      }
    }),
    { seed: 1 },
  );
});
