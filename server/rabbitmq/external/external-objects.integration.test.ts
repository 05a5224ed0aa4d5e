import { connect } from 'amqplib';
import { describe, expect, it, onTestFinished, test } from 'vitest';
import { describeEvent } from '@/lib/events/describe-event';
import { startTestRun, unexplainedEvents } from '@/test/support/runs/test-run';
import { depthOn, withChannel } from '@/test/support/servers/test-broker';

const keepMessages = { keepMessages: true };

async function connectApp({ run }) {
  const connection = await connect((await run.createAppCredentials('/')).url, { noDelay: true });
  connection.on('error', () => {});
  onTestFinished(() => connection.close().catch(() => {}));
  return connection.createConfirmChannel();
}

const lossesOf = (applying) =>
  applying.then(
    () => [],
    (error) => error.losses,
  );

test("an application's objects stay on the broker when they leave the drawing, and the run's own objects do not", async () => {
  const played = await startTestRun({});
  const { run, apply, vhost, events } = played;
  const channel = await connectApp(played);
  await channel.assertExchange('news', 'direct');
  await channel.assertQueue('audit');
  await channel.bindQueue('audit', 'news', 'theirs');
  const send = (key) => channel.publish('news', key, Buffer.from('m')) && channel.waitForConfirms();
  const external = () => {
    const { exchanges, queues, bindings } = run.state.outside[0]?.[1] ?? {};
    return { exchanges, queues, bindings };
  };
  await send('theirs');
  await expect.poll(() => run.state.queue('/', 'audit')?.depth).toBe(1);
  const declared = external();

  await apply({
    ...declared,
    queues: [...declared.queues, { name: 'own' }],
    bindings: [...declared.bindings, { source: 'news', destination: 'audit', routing_key: 'ours' }],
  });
  expect(external()).toEqual({ exchanges: [], queues: [], bindings: [] });
  await apply({}, keepMessages);
  expect(external()).toEqual(declared);
  expect(events('outside').map((event) => describeEvent(event).detail)).toContainEqual(
    expect.stringMatching(/audit.* has left the drawing, and stays on the broker/),
  );
  await send('ours');
  await send('theirs');
  expect([await depthOn(vhost, 'audit'), await depthOn(vhost, 'own')]).toEqual([2, 'error 404']);
  await expect.poll(() => run.state.queue('/', 'audit').depth).toBe(2);
  expect(unexplainedEvents(played)).toEqual([]);

  // Changing the settings requires deleting the queue. The new queue still belongs to the application.
  await apply(declared);
  const limited = { ...declared, queues: [{ name: 'audit', arguments: { 'x-max-length': 5 } }] };
  expect(await lossesOf(apply(limited, keepMessages))).toMatchObject([{ messages: 2, cause: 'changed' }]);
  await apply(limited);
  await apply({});
  await send('theirs');
  expect(await depthOn(vhost, 'audit')).toBe(1);
});

describe('before an edit deletes a queue', () => {
  const [jobs, renamed] = [{ queues: [{ name: 'jobs' }] }, { queues: [{ name: 'tasks' }] }];
  const uncounted = [{ queue: 'jobs', vhost: '/', messages: 0, uncounted: true, cause: 'removed' }];

  it('Warren asks for confirmation if a connected application may hold unacked messages', async () => {
    const played = await startTestRun(jobs);
    const channel = await connectApp(played);
    await played.publish('jobs');
    await channel.get('jobs');
    await expect.poll(() => played.events('delivered')).toHaveLength(1);
    await expect(played.apply(renamed, keepMessages)).rejects.toMatchObject({
      losses: uncounted,
      message: 'This edit would discard messages: an unknown number in queue "jobs".',
    });
  });

  it('Warren asks for confirmation about messages and consumers that only the broker knows of', async () => {
    const { apply, vhost } = await startTestRun(jobs);
    await withChannel(vhost, async (channel) => {
      channel.sendToQueue('jobs', Buffer.from('m'));
      await channel.waitForConfirms();
      expect(await lossesOf(apply(renamed, keepMessages))).toEqual([
        { queue: 'jobs', vhost: '/', messages: 1, cause: 'removed' },
      ]);
      await channel.purgeQueue('jobs');
      await channel.consume('jobs', () => {});
      await expect.poll(() => lossesOf(apply(renamed, keepMessages))).toEqual(uncounted);
    });
  });

  it.each(['classic', 'quorum'])(
    "Warren does not count a %s queue's drawn consumers as external",
    async (type) => {
      const { apply, step, publish } = await startTestRun({
        queues: [{ name: 'jobs', arguments: { 'x-queue-type': type } }],
        consumers: [
          { name: 'stopped', queue: 'jobs', mode: 'by-hand' },
          { name: 'idle', queue: 'jobs', instances: 2, autostart: false },
        ],
      });
      await publish('jobs');
      await step({ do: 'cancel', consumer: 'stopped' });
      await step({ do: 'start', consumer: 'idle' });
      expect(await lossesOf(apply(renamed, keepMessages))).toEqual([
        { queue: 'jobs', vhost: '/', messages: 1, cause: 'removed' },
      ]);
    },
  );
});
