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

const quorumArbitrary = fc.record({
  tables: fc.array(
    maybe(
      fc.record({
        'x-delivery-limit': maybe(upTo(-1, 2)),
        'x-dead-letter-strategy': maybe(fc.constant('at-least-once')),
        retry: maybe(fc.constantFrom('all', 'failed', 'returned')),
      }),
      4,
    ),
    { minLength: 3, maxLength: 3 },
  ),
  nacks: fc.array(fc.boolean(), { minLength: 25, maxLength: 25 }),
});

/** Like `randomTopology`, but most queues are quorum queues, with the features that the broker's profile has. */
export function randomQuorumTopology(seed, profile) {
  const [{ tables, nacks }] = fc.sample(quorumArbitrary, { seed, numRuns: 1, unbiased: true });
  const parts = randomTopology(seed);
  for (const [index, { arguments: table }] of parts.queues.entries()) {
    if (!tables[index]) continue;
    const { retry, ...more } = tables[index];
    Object.assign(table, more, { 'x-queue-type': 'quorum', 'x-max-priority': undefined });
    if (table['x-overflow'] === 'reject-publish-dlx') table['x-overflow'] = 'reject-publish';
    if (table['x-delivery-limit'] < 0 && !profile.negativeLimitIsUnlimited) delete table['x-delivery-limit'];
    // RabbitMQ 4.3.5 loops forever when delayed messages alone exceed the limit of a drop-head queue.
    const mayLoop = table['x-max-length'] !== undefined && table['x-overflow'] !== 'reject-publish';
    if (retry && profile.hasDelayedRetry && !mayLoop)
      Object.assign(table, { 'x-delayed-retry-type': retry, 'x-delayed-retry-min': 60 });
  }
  for (const [index, step] of parts.script.entries()) {
    if (step.do === 'reject' && nacks[index]) step.do = 'nack';
    if (step.properties?.priority) step.properties.priority *= 2;
  }
  return JSON.parse(JSON.stringify(parts));
}
