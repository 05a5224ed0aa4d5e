import { afterAll, beforeAll, expect, it } from 'vitest';
import { brokerProfile } from '../../lib/semantics/version-profile';
import { expectPlaybackMatchesLog } from '../support/runs/playback';
import { startTestRun } from '../support/runs/test-run';
import { openBrokers, startCluster } from './support';

let cluster;
beforeAll(async () => {
  cluster = await startCluster();
});
afterAll(() => cluster?.stop());

it('moves to another node when the one in use is killed, and delivers every confirmed message', async () => {
  const { nodes } = cluster;
  for (const node of nodes)
    await expect.poll(async () => (await node.api('nodes')).filter(({ running }) => running)).toHaveLength(3);
  const source = await openBrokers({
    broker: nodes.map(({ url }) => url).join(),
    management: nodes.map(({ management }) => management).join(),
  });
  // Such a broker would nack every message for the exclusive queue, and refuse to declare it again.
  const { keepsQueuesOfDeadNodes } = brokerProfile((await nodes[0].api('overview')).rabbitmq_version);
  const boundQueues = keepsQueuesOfDeadNodes ? ['q'] : ['q', 'own'];
  const run = await startTestRun(
    {
      exchanges: [{ name: 'x', type: 'fanout' }],
      queues: [
        { name: 'q', arguments: { 'x-queue-type': 'quorum' } },
        { name: 'classic' },
        { name: 'own', exclusive: true },
      ],
      bindings: boundQueues.map((destination) => ({ source: 'x', destination })),
      producers: [
        {
          name: 'p',
          exchange: 'x',
          body: '{{n}}',
          rate: 100,
          reconnect_ms: 100,
          properties: { delivery_mode: 2 },
        },
      ],
      consumers: [
        // It is slower than the producer, so the queue has a backlog when its leader dies.
        { name: 'c', queue: 'q', mode: 'worker', work_ms: 15, prefetch: 10, reconnect_ms: 100 },
        { name: 'listener', queue: 'own', reconnect_ms: 100 },
      ],
    },
    source,
  );
  expect([run.run.placement.sandbox, run.events('refused')]).toEqual([true, []]);
  const leader = `warren${nodes[0].label.split(':')[1]}@localhost`;
  expect(await nodes[1].api(`queues/${run.vhost}/q?disable_stats=true`)).toMatchObject({
    leader,
    members: Array(3).fill(expect.any(String)),
  });
  await nodes[0].pid();
  await run.step({ do: 'repeat', producer: 'p' });
  await expect.poll(() => run.events('confirmed').length).toBeGreaterThan(150);
  await nodes[0].kill();

  await expect.poll(() => run.events('broker-up', 'ended')).not.toEqual([]);
  expect(run.events('ended')).toEqual([]);
  await expect
    .poll(() => run.events('broker-down', 'broker-up'))
    .toMatchObject([{ type: 'broker-down' }, { type: 'broker-up', moved: true, node: nodes[1].label }]);
  const [{ seq: back, ms }] = run.events('broker-up');
  expect(ms).toBeGreaterThan(0);
  const since = (type) => run.events(type).filter(({ seq }) => seq > back);
  await expect.poll(() => since('confirmed').length).toBeGreaterThan(100);
  await run.step({ do: 'stop', producer: 'p' });
  await expect.poll(() => run.step({ do: 'depth', queue: 'q' })).toBe(0);
  await expect.poll(() => run.run.state.queue('/', 'q').held.size).toBe(0);

  const bodies = new Map(run.events('published').map(({ message, body }) => [message, body]));
  const received = new Set((await run.step({ do: 'received', consumer: 'c' })).map(({ body }) => body));
  expect(run.events('confirmed').filter(({ message }) => !received.has(bodies.get(message)))).toEqual([]);
  expect(run.depth('q')).toBe(0);
  if (keepsQueuesOfDeadNodes)
    expect(since('refused')[0]).toMatchObject({ subject: { name: 'own' }, code: 405 });
  else expect(since('delivered').some(({ consumer }) => consumer === 'listener')).toBe(true);
  expect(
    run
      .events('deleted')
      .map(({ name, cause }) => [name, cause])
      .sort(),
  ).toEqual([
    ['classic', 'node-down'],
    ['own', 'owner-gone'],
  ]);
  // RabbitMQ 4 itself would wait a minute on each of these steps, and then report a timeout.
  for (const step of ['depth', 'redeclare']) {
    expect(await run.step({ do: step, queue: 'classic' })).toBe('error 404');
    expect(JSON.stringify(run.events('refused').at(-1))).toContain('is down or inaccessible');
  }
  expect(await run.step({ do: 'depth', queue: 'q' })).toBe(0);
  expectPlaybackMatchesLog(run.run);

  await run.run.close();
  expect(await nodes[2].names('vhosts')).toEqual(['/']);
  const again = await startTestRun({ queues: [{ name: 'q' }] }, source);
  expect([again.run.placement.sandbox, await again.publish('q')]).toEqual([true, 'confirmed']);
});
