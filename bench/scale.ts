import { limits } from '../lib/document/limits';
import { percentile, timeOf } from './measure';
import { startServer } from './server';

const REPEATS = 3;

const many = (length, make) => Array.from({ length }, (_, index) => make(index));

/**
 * A topic exchange, a producer, and queues with two bindings for each node. A quarter of the queues
 * have a consumer, and messages stay in the rest. Each message has a key of its own, and reaches one queue.
 */
function documentOf(nodes) {
  const queues = (nodes * 4) / 5;
  return {
    warren: 1,
    exchanges: [{ name: 'events', type: 'topic' }],
    queues: many(queues, (index) => ({ name: `q${index}` })),
    bindings: many(2 * nodes, (index) => ({
      source: 'events',
      destination: `q${index % queues}`,
      routing_key: `shop.k${index}.*`,
    })),
    producers: [
      {
        name: 'p',
        exchange: 'events',
        rotate_keys: true,
        keys: many(2 * nodes, (index) => `shop.k${index}.{{n}}`),
      },
    ],
    consumers: many(nodes - queues - 2, (index) => ({
      name: `c${index}`,
      queue: `q${4 * index}`,
      mode: 'worker',
    })),
  };
}

/**
 * The time and memory of one run on a fresh, warmed-up server. The run starts, sends, loses half of its
 * drawing, and ends.
 */
async function costOf(broker, nodes) {
  const server = await startServer();
  const playRun = async (size) => {
    const run = await server.start(documentOf(size), broker);
    for (let left = 20 * size; left > 0; left -= limits.sendCount) {
      const result = await run.step({ do: 'send', producer: 'p', count: Math.min(left, limits.sendCount) });
      if (result !== 'confirmed') throw new Error(`A send ended as "${result}".`);
    }
    await server.call('PUT', `runs/${run.id}`, { document: documentOf(size / 2) }, run.token);
    const megabytes = server.megabytes();
    await run.end();
    return megabytes;
  };
  try {
    await playRun(20);
    const before = server.megabytes();
    let after;
    const ms = await timeOf(async () => (after = await playRun(nodes)));
    return { ms, megabytes: after - before };
  } finally {
    await server.stop();
  }
}

export async function* scale() {
  for (const [broker, where, nodes] of [
    ['builtin', 'the built-in broker', 500],
    ['rabbitmq', 'RabbitMQ', 50],
  ]) {
    const [usual, tenfold] = [[], []];
    for (let count = 0; count < REPEATS; count++) {
      usual.push(await costOf(broker, nodes));
      tenfold.push(await costOf(broker, 10 * nodes));
    }
    for (const [field, what, unit] of [
      ['ms', 'time', 'ms'],
      ['megabytes', "the server's added memory", 'MB'],
    ]) {
      const [small, large] = [usual, tenfold].map((costs) =>
        percentile(
          costs.map((cost) => cost[field]),
          0.5,
        ),
      );
      yield {
        name: `${what} on ${where} with ten times ${nodes} nodes, their bindings and messages, in times`,
        value: large / small,
        target: 10,
        detail: `${large.toFixed(0)} and ${small.toFixed(0)} ${unit}`,
      };
    }
  }
}
