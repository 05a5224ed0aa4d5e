import { describe, expect, it } from 'vitest';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { expectPlaybackMatchesLog } from '@/test/support/runs/playback';
import { startTestRun, unexplainedEvents } from '@/test/support/runs/test-run';
import { api, depthOn, namesOf } from '@/test/support/servers/test-broker';

const queues = ['/', 'eu', 'us'].map((vhost) => ({ vhost, name: 'orders' }));
const to = (vhost, routing_key = 'orders') => ({ vhost, exchange: '', routing_key });
const shovel = (vhost, to_vhost, more = {}) => ({
  vhost,
  queue: 'orders',
  to_vhost,
  routing_key: 'orders',
  ...more,
});

describe.each([
  ['the built-in broker', startBuiltinRun],
  ['RabbitMQ', startTestRun],
])('several vhosts on %s', (_name, begin) => {
  const depths = async ({ step }) =>
    Promise.all(queues.map(({ vhost }) => step({ do: 'depth', vhost, queue: 'orders' })));
  const bodies = async ({ step }, vhost, queue = 'orders') =>
    (await step({ do: 'drain', vhost, queue })).map(({ body }) => body);

  it('sends by the lookup key, and to the default for a key that no target has', async () => {
    const targets = ['eu', 'us'].map((key) => ({ key, ...to(key) }));
    const run = await begin({
      queues,
      producers: [{ name: 'p', ...to('/'), lookup_key: 'eu', targets, body: '{{n}}' }],
    });
    for (const lookup_key of [undefined, 'us', 'us', 'mars'])
      expect(await run.step({ do: 'send', producer: 'p', lookup_key })).toBe('confirmed');
    expect(await depths(run)).toEqual([1, 1, 2]);
    expect(await bodies(run, 'us')).toEqual(['2', '3']);
    expect(await run.step({ do: 'counts', producer: 'p' })).toEqual({ sent: 4, confirmed: 4 });
    expectPlaybackMatchesLog(run.run);
  });

  it('names the lookup key when there is no default either, and commits in each vhost', async () => {
    const targets = ['eu', 'us'].map((key) => ({ key, ...to(key) }));
    const run = await begin({
      queues,
      producers: [{ name: 'p', targets, safety: 'transaction', auto_commit: false }],
    });
    await expect(run.step({ do: 'send', producer: 'p', lookup_key: 'mars' })).rejects.toThrow(
      'no target for the lookup key "mars"',
    );
    await run.step({ do: 'send', producer: 'p', messages: [{ lookup_key: 'eu' }, { lookup_key: 'us' }] });
    expect(await depths(run)).toEqual([0, 0, 0]);
    expect(await run.step({ do: 'commit', producer: 'p' })).toBe('committed');
    expect(await depths(run)).toEqual([0, 1, 1]);
  });

  it('shovels a backlog and what follows along a chain, and stops when the shovel is removed', async () => {
    const run = await begin({ queues });
    for (const body of 'ab') await run.publish('orders', body);
    await run.apply({ queues, shovels: [shovel('eu', 'us'), shovel('/', 'eu')] });
    await run.publish('orders', 'c');
    expect(await depths(run)).toEqual([0, 0, 3]);
    expect(queues.map(({ vhost }) => run.run.state.queue(vhost, 'orders').depth)).toEqual([0, 0, 3]);
    expect(
      run
        .events('shovelled')
        .map(({ to }) => to)
        .sort(),
    ).toEqual(['eu', 'eu', 'eu', 'us', 'us', 'us']);
    await run.apply({ queues, shovels: [shovel('eu', 'us')] });
    await run.publish('orders', 'd');
    expect(await bodies(run, 'us')).toEqual(['a', 'b', 'c']);
    expect(await bodies(run, '/')).toEqual(['d']);
    expect(unexplainedEvents(run)).toEqual([]);
    expectPlaybackMatchesLog(run.run);
  });

  it('routes a shovelled message by its own key, dead letters included, and logs an unroutable message', async () => {
    const dies = { 'x-max-length': 0, 'x-dead-letter-exchange': 'out', 'x-dead-letter-routing-key': 'late' };
    const run = await begin({
      exchanges: [
        { name: 'out', type: 'fanout' },
        { name: 'in', type: 'direct', vhost: 'eu' },
      ],
      queues: [...queues, { name: 'full', arguments: dies }],
      bindings: [
        { source: 'out', destination: 'orders' },
        ...['paid', 'late'].map((routing_key) => ({
          vhost: 'eu',
          source: 'in',
          destination: 'orders',
          routing_key,
        })),
      ],
      shovels: [shovel('/', 'eu', { exchange: 'in', routing_key: undefined })],
      consumers: [{ name: 'c', vhost: 'eu', queue: 'orders' }],
    });
    await run.publish('paid', 'a', { exchange: 'out' });
    await run.publish('odd', 'b', { exchange: 'out' });
    await run.publish('full', 'c');
    expect(await run.step({ do: 'received', vhost: 'eu', consumer: 'c' })).toMatchObject([
      { body: 'a', exchange: 'in', routing_key: 'paid' },
      { body: 'c', routing_key: 'late', deaths: [{ queue: 'full', reason: 'maxlen' }] },
    ]);
    expect(run.events('unroutable')).toMatchObject([{ vhost: 'eu', routingKey: 'odd' }]);
    expect(
      run
        .events('published')
        .filter(({ shovel }) => shovel)
        .map(({ body }) => body),
    ).toEqual(['a', 'b', 'c']);
    expect(unexplainedEvents(run)).toEqual([]);
    expectPlaybackMatchesLog(run.run);
  });

  it('keeps a shovel through a change to its queue', async () => {
    const shovels = [shovel('/', 'eu')];
    const run = await begin({ queues, shovels });
    await run.apply({
      queues: queues.map((queue) => ({ ...queue, arguments: { 'x-queue-type': 'quorum' } })),
      shovels,
    });
    await run.publish('orders');
    expect(await depths(run)).toEqual([0, 1, 0]);
    expect(run.events('refused')).toEqual([]);
  });
});

it("creates a real dynamic shovel between the run's own vhosts, and never starts an imported shovel", async () => {
  const value = { 'src-uri': 'amqp://', 'src-queue': 'orders', 'dest-uri': 'amqp://elsewhere.invalid' };
  const run = await startTestRun({
    queues,
    shovels: [shovel('/', 'eu')],
    parameters: [{ component: 'shovel', name: 'theirs', value }],
  });
  const [home, eu] = run.run.placement.vhosts.map(({ onBroker }) => onBroker);
  expect(await api(`parameters/shovel/${home}`)).toMatchObject([
    { name: 'from orders', value: { 'src-uri': `amqp:///${home}`, 'dest-uri': [`amqp:///${eu}`] } },
  ]);
  await run.step({ do: 'publish', routing_key: 'orders' });
  expect([await depthOn(home, 'orders'), await depthOn(eu, 'orders')]).toEqual([0, 1]);
  await run.run.close();
  expect(await namesOf('vhosts')).not.toContain(eu);
});

it('cuts a ring of shovels on the built-in broker', async () => {
  const run = await startBuiltinRun({ queues, shovels: [shovel('/', 'eu'), shovel('eu', '/')] });
  await run.publish('orders');
  expect(run.events('refused')).toMatchObject([{ subject: { kind: 'shovel' }, code: 508 }]);
});
