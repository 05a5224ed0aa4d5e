import { expect, it } from 'vitest';
import { recordRun } from '@/lib/explain/recording/record-script';
import { playScript } from '@/lib/run/play-script';
import { documentOf, startTestRun } from '@/test/support/runs/test-run';

it('records a run on RabbitMQ, with a rename and messages settled out of order, so that it passes there', async () => {
  const named = (name) => ({
    queues: [{ name: 'q' }, { name: 's', arguments: { 'x-queue-type': 'stream' } }],
    consumers: [
      { name, queue: 'q', mode: 'by-hand' },
      { name: 'reader', queue: 's', mode: 'by-hand', prefetch: 1 },
    ],
  });
  const { run, step, publish, apply, events } = await startTestRun(named('old'));
  for (const queue of 'qqs') await publish(queue, 'same');
  await step({ do: 'reject', consumer: 'old', requeue: true, copy: events('delivered')[1].copy });
  await step({ do: 'reject', consumer: 'reader' });
  await apply(named('new'));

  const { script, edited } = recordRun(run.log.after(0), documentOf(named('new')), run.clock.now());
  expect(edited).toBe(false);
  expect(script.filter((one) => one.do === 'reject')).toMatchObject([
    { consumer: 'new', nth: 2 },
    { consumer: 'reader' },
  ]);
  expect((await playScript((await startTestRun(named('new'))).run, script)).failures).toEqual([]);
});
