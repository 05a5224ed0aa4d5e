import { loadDocument, loadStep } from '../../../lib/document/io/load';
import { startBuiltin } from '../../../lib/run/start-builtin';
import { realClock } from '../../../server/clock';

/** The log of a document whose producers all repeat, until it has a number of events or has run for a time. */
export async function repeatingLog(parts, { count = Infinity, ms = Infinity }) {
  const document = loadDocument({ warren: 1, ...parts });
  const run = await startBuiltin(document, realClock(), { paused: true });
  const events = run.log.after(0);
  run.log.subscribe((event) => events.push(event));
  for (const { name } of document.producers) await run.step(loadStep({ do: 'repeat', producer: name }));
  while (events.length < count && run.clock.now() < ms) await run.step(loadStep({ do: 'wait', ms: 250 }));
  const kept = events.slice(0, count);
  await run.close();
  return kept;
}

/** A log in which one queue keeps growing, a worker drains a second, and a third dead-letters. */
export function busyLog(count) {
  const parts = {
    queues: [
      { name: 'grows' },
      { name: 'worked' },
      {
        name: 'brief',
        arguments: {
          'x-message-ttl': 700,
          'x-dead-letter-exchange': '',
          'x-dead-letter-routing-key': 'grows',
        },
      },
    ],
    bindings: ['grows', 'worked', 'brief'].map((destination) => ({ source: 'amq.fanout', destination })),
    producers: [{ name: 'p', exchange: 'amq.fanout', rate: 100 }],
    consumers: [{ name: 'w', queue: 'worked', mode: 'worker', prefetch: 2, work_ms: 9 }],
  };
  return repeatingLog(parts, { count });
}
