import { loadDocument, loadStep } from '../lib/document/io/load';
import { builtinSource } from '../server/brokers/sources';
import { median, timeOf } from './measure';

const ROUNDS = 20_000;

/** Microseconds to publish one message and to take one, with a queue kept at a depth. */
async function costAt(depth, type) {
  const run = await builtinSource.start(
    loadDocument({
      warren: 1,
      queues: [{ name: 'q', arguments: { 'x-queue-type': type } }],
      producers: [{ name: 'p', exchange: '', routing_key: 'q' }],
      consumers: [{ name: 'c', queue: 'q', mode: 'by-hand', prefetch: 1 }],
    }),
    { paused: true },
  );
  for (let left = depth; left > 0; left -= 10_000)
    await run.step(loadStep({ do: 'send', producer: 'p', count: Math.min(left, 10_000) }));
  const round = [loadStep({ do: 'send', producer: 'p' }), loadStep({ do: 'ack', consumer: 'c' })];
  const ms = await median(() =>
    timeOf(async () => {
      for (let count = 0; count < ROUNDS; count++) for (const step of round) await run.step(step);
    }),
  );
  await run.close();
  return (ms * 1000) / ROUNDS;
}

export async function* deepQueue() {
  for (const type of ['classic', 'quorum']) {
    const [shallow, deep] = [await costAt(10, type), await costAt(1_000_000, type)];
    const name = `taking from a built-in ${type} queue of a million, in times the cost with ten`;
    yield {
      name,
      value: deep / shallow,
      target: 2,
      detail: `${deep.toFixed(1)} µs and ${shallow.toFixed(1)} µs`,
    };
  }
}
