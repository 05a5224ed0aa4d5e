import fc from 'fast-check';
import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { bindingSchema } from '@/lib/document/schema';
import { routingKeys } from '@/lib/semantics/routing/match';
import { Topology } from '@/lib/semantics/routing/topology';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { FanOutEstimator } from './fan-out-estimator';

const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const expiringQueue = (name, exchange, more = {}) => ({
  name,
  arguments: { 'x-message-ttl': 5, 'x-dead-letter-exchange': exchange, ...more },
});
const ring = (count, vhost = '/') => ({
  queues: many(count, (n) => ({ ...expiringQueue(`q${n}`, 'amq.fanout'), vhost })),
  bindings: many(count, (n) => ({ source: 'amq.fanout', destination: `q${n}`, vhost })),
});

function estimatorFor(parts) {
  const document = loadDocument({ warren: 1, ...parts });
  const topologies = new Map(['/', 'far'].map((vhost) => [vhost, Topology.of(document, vhost)]));
  const estimator = new FanOutEstimator({
    topologyOf: (vhost) => topologies.get(vhost),
    shovelAt: (vhost, queue) => document.shovels.find((item) => item.vhost === vhost && item.queue === queue),
  });
  const dies = (_at, { messageTtlMs }) => messageTtlMs !== undefined;
  const estimate = (queue, more = {}) =>
    estimator.estimateExtraCopies(
      { vhost: '/', queue, keys: [queue], headers: {}, deaths: [], ...more },
      dies,
      100_000,
    );
  return { of: estimate, topology: topologies.get('/') };
}

it('counts the extra copies that the built-in broker makes', async () => {
  const names = ['q0', 'q1', 'q2', 'q3'];
  const [name, exchange] = [fc.constantFrom(...names), fc.constantFrom('x', 'y')];
  const type = fc.constantFrom('fanout', 'direct', 'topic');
  const target = fc.tuple(fc.constantFrom('x', 'y', '', 'missing'), fc.option(name, { freq: 2 }));
  const binding = fc.oneof(
    { weight: 5, arbitrary: fc.record({ source: exchange, destination: name, routing_key: name }) },
    fc.record({ source: exchange, destination: exchange, destination_type: fc.constant('exchange') }),
  );
  const drawing = fc.record({
    types: fc.tuple(type, type),
    targets: fc.tuple(target, target, target, target),
    bindings: fc.uniqueArray(binding, { minLength: 4, selector: (item) => JSON.stringify(item) }),
    CC: fc.subarray(names),
  });
  let multiplying = 0;
  const agrees = fc.asyncProperty(drawing, async ({ types, targets, bindings, CC }) => {
    const parts = {
      exchanges: [
        { name: 'x', type: types[0], arguments: { 'alternate-exchange': 'y' } },
        { name: 'y', type: types[1] },
      ],
      queues: targets.map(([to, key], n) =>
        expiringQueue(`q${n}`, to, key && { 'x-dead-letter-routing-key': key }),
      ),
      bindings,
    };
    const { step, events } = await startBuiltinRun(parts);
    await step({ do: 'publish', routing_key: 'q0', headers: { CC } });
    await step({ do: 'wait', ms: 100 });
    const letters = ['queued', 'dropped'].flatMap((kind) => events(kind)).filter(({ from }) => from);
    const made = letters.length - new Set(letters.map(({ from }) => from.copy)).size;
    const keys = routingKeys('q0', { CC });
    const counts = [...new Set(keys)].map((queue) => estimatorFor(parts).of(queue, { keys }));
    expect(counts.reduce((sum, { own, following }) => sum + own + following, 0)).toBe(made);
    if (made > 10) multiplying++;
  });
  await fc.assert(agrees, { seed: 1, numRuns: 300 });
  expect(multiplying).toBeGreaterThan(20);
});

it('skips the queues where the message has died, unless it was rejected since', () => {
  const { of: estimate } = estimatorFor(ring(3));
  const died = (queue, reason) => ({ queue, reason, count: 1 });
  // Each death is routed to three queues: the first, then two, then two more.
  expect(estimate('q0')).toEqual({ own: 2, following: 8 });
  expect(estimate('q0', { deaths: [died('q1', 'expired')] })).toEqual({ own: 2, following: 2 });
  expect(estimate('q0', { deaths: [died('q2', 'rejected'), died('q1', 'expired')] })).toEqual(estimate('q0'));
});

it('follows dead letters that are routed by their death headers', () => {
  const ringBy = (header, value) =>
    estimatorFor({
      queues: many(3, (n) => expiringQueue(`q${n}`, 'amq.headers')),
      bindings: many(3, (n) => ({
        source: 'amq.headers',
        destination: `q${n}`,
        arguments: { 'x-match': 'all-with-x', [header]: value },
      })),
    });
  expect(ringBy('x-last-death-reason', 'expired').of('q0')).toEqual({ own: 2, following: 8 });
  expect(ringBy('x-first-death-reason', 'rejected').of('q0')).toEqual({ own: 2, following: 8 });
  expect(ringBy('x-last-death-reason', 'rejected').of('q0')).toEqual({ own: 2, following: 0 });
  expect(ringBy('x-first-death-reason', 'maxlen').of('q0')).toEqual({ own: 0, following: 0 });
});

it('stops counting in a loop of any size', () => {
  expect(estimatorFor(ring(1_000)).of('q0')).toEqual({ own: 999, following: 101 * 999 });
});

it('follows a chain of any length', () => {
  const next = (n) => ({ 'x-dead-letter-routing-key': n === 19_000 ? 'q0' : `link${n + 1}` });
  const chain = many(19_001, (n) => expiringQueue(`link${n}`, '', next(n)));
  const { of: estimate } = estimatorFor({ ...ring(3), queues: [...ring(3).queues, ...chain] });
  expect(estimate('link0')).toEqual({ own: 0, following: 10 });
});

it('follows a shovel', () => {
  const { queues, bindings } = ring(3, 'far');
  const shovels = [{ queue: 'out', to_vhost: 'far', exchange: 'amq.fanout' }];
  const { of: estimate } = estimatorFor({ queues: [...queues, { name: 'out' }], bindings, shovels });
  expect(estimate('out')).toEqual({ own: 0, following: 30 });
});

it.each([
  [1, 100, 0],
  [1, 99, Infinity],
  [2, 1_000, Infinity],
])(
  'estimates, for a shovel whose message %i queues return after %i ms, %d extra copies',
  (count, ms, following) => {
    const back = { 'x-message-ttl': ms, 'x-dead-letter-routing-key': 'out' };
    const queues = [{ name: 'out' }, ...many(count, (n) => expiringQueue(`q${n}`, '', back))];
    const shovels = [{ queue: 'out', exchange: 'amq.fanout' }];
    expect(estimatorFor({ ...ring(count), queues, shovels }).of('out')).toEqual({ own: 0, following });
  },
);

it("assumes that a plugin's exchange routes to one of its queues, and to all of its exchanges", () => {
  const exchanges = [{ name: 'hash', type: 'x-consistent-hash' }];
  const queues = many(3, (n) => expiringQueue(`q${n}`, 'hash'));
  const direct = ring(3).bindings.map((binding) => ({ ...binding, source: 'hash' }));
  const onward = [
    ...ring(3).bindings,
    { source: 'hash', destination: 'amq.fanout', destination_type: 'exchange' },
  ];
  expect(estimatorFor({ exchanges, queues, bindings: direct }).of('q1')).toEqual({ own: 0, following: 0 });
  expect(estimatorFor({ exchanges, queues, bindings: onward }).of('q1')).toEqual({ own: 2, following: 8 });
});

it('estimates infinity when dead letters return a message to its shovel', () => {
  const { queues, bindings } = ring(3, 'far');
  const { of: estimate } = estimatorFor({
    queues: [...queues, { name: 'out' }, { name: 'back', vhost: 'far' }],
    bindings: [...bindings, { source: 'amq.fanout', destination: 'back', vhost: 'far' }],
    shovels: [
      { queue: 'out', to_vhost: 'far', exchange: 'amq.fanout' },
      { queue: 'back', vhost: 'far', to_vhost: '/', routing_key: 'out' },
    ],
  });
  expect(estimate('out')).toEqual({ own: 0, following: Infinity });
});

it('sees a change of the topology', () => {
  const { of: estimate, topology } = estimatorFor({ ...ring(2), bindings: [] });
  expect(estimate('q0')).toEqual({ own: 0, following: 0 });
  for (const binding of ring(2).bindings) topology.bind(bindingSchema.parse(binding));
  expect(estimate('q0')).toEqual({ own: 1, following: 1 });
  topology.queues.set('q1', { ...topology.queues.get('q1'), arguments: {} });
  expect(estimate('q0')).toEqual({ own: 1, following: 0 });
});
