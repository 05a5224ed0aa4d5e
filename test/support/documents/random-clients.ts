import { seededRandomInt } from '../../../lib/broker/builtin/random-int';

/**
 * Producers, consumers and steps generated from a seed. With `allowRaces` false, it uses only settings and
 * steps whose results do not depend on timing, so that the two brokers can be compared.
 */
export function randomClients(seed, allowRaces = true) {
  const random = seededRandomInt(seed);
  const pick = (...options) => options[random(options.length)];
  const sometimes = (fields, odds = 3) => (random(odds) === 0 ? fields : {});
  const races = (fields, odds = 3) => (allowRaces ? sometimes(fields, odds) : {});
  const queues = ['a', 'b', 'c', 'replies'].map((name) => ({
    name,
    ...pick(
      {},
      {},
      { arguments: { 'x-queue-type': 'quorum' } },
      { exclusive: true },
      { durable: false },
      { arguments: { 'x-max-length': 3, 'x-overflow': 'reject-publish' } },
    ),
  }));
  if (!allowRaces)
    for (const queue of queues.slice(1)) if (queue.arguments?.['x-overflow']) delete queue.arguments;
  const producers = ['p', 'o'].map((name) => ({
    name,
    exchange: '',
    routing_key: 'a',
    body: `${name}{{n}}`,
    safety: pick('none', 'confirm-each', 'confirm-batch', 'confirm-async', 'transaction'),
    batch_size: 2,
    auto_commit: random(2) === 0,
    mandatory: random(2) === 0,
    properties: { message_id: pick('{{n}}', '{{choice:x|y}}'), delivery_mode: pick(1, 2) },
    reconnect_ms: allowRaces ? 50 : 600_000,
    rate: 50,
    count: 5,
    ...races({ retry: { attempts: 2, first_ms: 20 } }),
    ...sometimes({ pack: { count: 2, timeout_ms: allowRaces ? 30 : 600_000 } }, 4),
    ...(name === 'p' &&
      sometimes(
        { request: { reply_queue: pick(undefined, 'replies'), timeout_ms: allowRaces ? 40 : 600_000 } },
        2,
      )),
  }));
  const consumer = (name, queue, next) => ({
    name,
    queue,
    mode: pick('worker', 'worker', 'worker', 'by-hand', 'auto-ack'),
    prefetch: allowRaces ? pick(0, 1, 2) : 1,
    autostart: allowRaces && random(4) > 0,
    reconnect_ms: allowRaces ? 50 : 600_000,
    rules: [
      {
        when: { attempt_at_most: 2, chance: 0.4 },
        outcome: allowRaces ? pick('requeue', 'crash', 'reject') : 'reject',
      },
      pick(
        { outcome: 'ack' },
        { outcome: 'reply' },
        { outcome: 'forward', routing_key: next },
        { outcome: 'retry', park: next },
      ),
    ],
    ...sometimes({ idempotent: { claim_ms: 100 } }),
    ...races({ stop_after: 3 }, 4),
    ...races({ auto_ack: true }, 5),
    ...races({ instances: 2 }),
    ...races({ more_queues: ['b'] }, 5),
    ...races({ poll_ms: 50 }, 5),
    ...races({ work_ms: 5, work_ms_max: 30 }, 2),
  });
  const consumers = [consumer('w', 'a', 'b'), consumer('v', 'b', 'c')];
  const step = () => {
    const [producer, { name }] = [pick(...producers), pick(...consumers)];
    const ofProducer = (verb, more = {}) => ({ do: verb, producer: producer.name, ...more });
    const send = () =>
      ofProducer('send', { count: 1 + random(4), routing_key: pick('a', 'a', 'a', 'nowhere') });
    return pick(
      send(),
      send(),
      send(),
      producer.safety === 'transaction' ? ofProducer(pick('commit', 'commit', 'rollback')) : send(),
      { do: pick('start', 'start', 'pause', 'resume', 'cancel', 'crash', 'ack', 'reject'), consumer: name },
      { do: 'start', consumer: name },
      ...(allowRaces
        ? [
            { do: 'wait', ms: pick(10, 60) },
            pick({ do: 'cut', consumer: name }, ofProducer('cut'), ofProducer('repeat'), { do: 'restart' }),
            ofProducer('send', { messages: [{}, { exchange: 'missing' }, {}] }),
          ]
        : []),
    );
  };
  return { queues, producers, consumers, script: Array.from({ length: 16 }, step) };
}
