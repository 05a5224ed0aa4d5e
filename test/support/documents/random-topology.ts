import fc from 'fast-check';

const maybe = (arbitrary, oneIn = 2) => fc.option(arbitrary, { nil: undefined, freq: oneIn });
const rarely = (arbitrary) => fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, arbitrary);
const upTo = (min, max) => fc.integer({ min, max });

const queues = ['q0', 'q1', 'q2'];
const queue = fc.constantFrom(...queues);
const exchange = fc.constantFrom('', 'direct', 'fanout', 'topic');
const consumer = fc.constantFrom('c0', 'c1', 'c2');

const queueArguments = fc
  .record({
    'x-dead-letter-exchange': maybe(exchange, 5),
    'x-dead-letter-routing-key': maybe(queue, 3),
    'x-max-length': maybe(upTo(0, 3)),
    'x-overflow': maybe(fc.constantFrom('drop-head', 'reject-publish', 'reject-publish-dlx')),
    'x-max-priority': rarely(upTo(1, 3)),
    'x-message-ttl': rarely(fc.constantFrom(0, 40)),
  })
  .filter((table) => table['x-dead-letter-exchange'] !== undefined || !table['x-dead-letter-routing-key']);

const step = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      do: fc.constant('publish'),
      exchange,
      routing_key: queue,
      properties: fc.record({ priority: maybe(upTo(0, 4)) }),
    }),
  },
  { weight: 3, arbitrary: fc.record({ do: fc.constant('reject'), consumer, requeue: fc.boolean() }) },
  {
    weight: 3,
    arbitrary: fc.record({ do: fc.constantFrom('start', 'start', 'ack', 'crash', 'cancel'), consumer }),
  },
);

const topologyArbitrary = fc.record({
  tables: fc.array(queueArguments, { minLength: 3, maxLength: 3 }),
  bindings: fc.array(
    fc.record({
      source: fc.constantFrom('direct', 'fanout', 'topic'),
      destination: queue,
      routing_key: queue,
    }),
    { minLength: 2, maxLength: 5 },
  ),
  readers: fc.array(fc.record({ queue, prefetch: upTo(0, 2) }), { minLength: 3, maxLength: 3 }),
  steps: fc.array(step, { minLength: 25, maxLength: 25 }),
});

/** A seeded document in which length limits, TTLs, rejections and dead letters interact. */
export function randomTopology(seed) {
  const [{ tables, bindings, readers, steps }] = fc.sample(topologyArbitrary, {
    seed,
    numRuns: 1,
    unbiased: true,
  });
  const parts = {
    exchanges: ['direct', 'fanout', 'topic'].map((type) => ({ name: type, type })),
    queues: queues.map((name, index) => ({ name, arguments: tables[index] })),
    bindings,
    consumers: readers.map((reader, index) => ({ name: `c${index}`, mode: 'by-hand', ...reader })),
    script: steps.map((fields, index) =>
      fields.do === 'publish' ? { ...fields, body: `m${index}` } : fields,
    ),
  };
  return JSON.parse(JSON.stringify(parts));
}
