import { startBuiltin } from '../../lib/builtin/broker';
import { loadDocument, loadStep } from '../../lib/document/load';
import { realClock } from '../../server/clock';

/** A log in which one queue keeps growing, a second is worked off, and a third dead-letters. */
export async function busyLog(count) {
  const document = loadDocument({
    warren: 1,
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
  });
  const run = await startBuiltin(document, realClock(), { paused: true });
  const events = run.log.after(0);
  run.log.subscribe((event) => events.push(event));
  await run.step(loadStep({ do: 'repeat', producer: 'p' }));
  while (events.length < count) await run.step(loadStep({ do: 'wait', ms: 1000 }));
  await run.close();
  return events.slice(0, count);
}
