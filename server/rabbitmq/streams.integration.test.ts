import { describe, expect, it } from 'vitest';
import { brokerProfile, closestVersion } from '@/lib/semantics/version-profile';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { expectPlaybackMatchesLog } from '@/test/support/runs/playback';
import { expectLogMatchesBroker, startTestRun, unexplainedEvents } from '@/test/support/runs/test-run';
import { brokerVersion, depthOn } from '@/test/support/servers/test-broker';

const queues = [{ name: 's', arguments: { 'x-queue-type': 'stream' } }];
const reader = (name, offset, more = {}) => ({
  name,
  queue: 's',
  mode: 'worker',
  prefetch: 10,
  autostart: false,
  arguments: offset === undefined ? {} : { 'x-stream-offset': offset },
  ...more,
});
const bodies = async ({ step }, consumer) =>
  (await step({ do: 'received', consumer })).map(({ body }) => body).join('');

const startModel = async (parts) =>
  startBuiltinRun({ ...parts, rabbitmq: closestVersion(await brokerVersion()).rabbitmq });

describe.each([
  ['RabbitMQ', startTestRun],
  ['the built-in broker', startModel],
])('on %s', (_name, start) => {
  it('reads a stream from each starting offset, and the stream keeps all that is read', async () => {
    const consumers = [reader('first', 'first'), reader('second', 1), reader('next', undefined)];
    if (parseInt(await brokerVersion()) >= 4) consumers.push(reader('amqp1', 2, { protocol: '1.0' }));
    const run = await start({ queues, consumers });
    for (const body of 'abc') await run.publish('s', body);
    for (const { name } of consumers) await run.step({ do: 'start', consumer: name });
    await run.publish('s', 'd');
    for (const [index, { name }] of consumers.entries())
      expect(await bodies(run, name)).toBe(['abcd', 'bcd', 'd', 'cd'][index]);
    expect([run.depth('s'), await run.step({ do: 'depth', queue: 's' })]).toEqual([4, 4]);
    expect(
      run
        .events('delivered')
        .filter(({ consumer }) => consumer === 'second')
        .map(({ offset, message }) => [offset, message]),
    ).toEqual([
      [1, 2],
      [2, 3],
      [3, 4],
    ]);
    expect(unexplainedEvents(run)).toEqual([]);
    expectPlaybackMatchesLog(run.run);
  });

  it('requeues nothing in a stream, and refuses to purge or drain it', async () => {
    const run = await start({
      queues,
      consumers: [reader('c', 'first', { mode: 'by-hand', autostart: true, prefetch: 1 })],
    });
    for (const body of 'ab') await run.publish('s', body);
    await run.step({ do: 'crash', consumer: 'c' });
    expect(run.events('let-go', 'requeued').map(({ type }) => type)).toEqual(['let-go']);
    for (const verb of ['purge', 'drain']) expect(await run.step({ do: verb, queue: 's' })).toBe('error 540');
    await run.step({ do: 'start', consumer: 'c' });
    await run.step({ do: 'ack', consumer: 'c' });
    expect([await bodies(run, 'c'), run.depth('s')]).toEqual(['aab', 2]);
    expectPlaybackMatchesLog(run.run);
  });

  it('delivers a message with its offset, and as the stream has stored it', async () => {
    const run = await start({ queues, consumers: [reader('c', 1, { autostart: true })] });
    await run.publish('s', 'skipped');
    await run.publish('s', 'a', { headers: { kept: 1, list: [1], 'x-list': [1] } });
    const [{ headers, properties, redelivered }, ...others] = await run.step({
      do: 'received',
      consumer: 'c',
    });
    expect([headers['x-stream-offset'], headers.kept, headers.list, redelivered, others]).toEqual([
      1,
      1,
      undefined,
      false,
      [],
    ]);
    expect(properties.delivery_mode ?? 1).toBe(1);
  });

  it('lets a rejected message go, or before RabbitMQ 3.13 refuses the reject', async () => {
    const run = await start({
      queues,
      consumers: [reader('c', 'first', { mode: 'by-hand', autostart: true, prefetch: 1 })],
    });
    for (const body of 'ab') await run.publish('s', body);
    await run.step({ do: 'reject', consumer: 'c', requeue: true });
    const isAllowed = brokerProfile(run.run.placement.version).streamAllowsReject;
    expect(await bodies(run, 'c')).toBe(isAllowed ? 'ab' : 'a');
    expect(run.events('refused').map(({ code }) => code)).toEqual(isAllowed ? [] : [540]);
    expect(run.events('let-go', 'requeued', 'died').map(({ type }) => type)).toEqual(['let-go']);
  });

  it("follows an edit of a consistent-hash binding's weight", async () => {
    const weighted = (routing_key) => ({
      exchanges: [{ name: 'h', type: 'x-consistent-hash' }],
      queues: [{ name: 'a' }],
      bindings: [{ source: 'h', destination: 'a', routing_key }],
    });
    const run = await start(weighted('1'));
    await run.apply(weighted('2'));
    await run.publish('k', 'm', { exchange: 'h' });
    expect(await run.step({ do: 'depth', queue: 'a' })).toBe(1);
  });
});

it('shows which queue a consistent-hash exchange has picked for each message', async () => {
  const run = await startTestRun({
    exchanges: [
      { name: 'in', type: 'fanout' },
      { name: 'h', type: 'x-consistent-hash' },
    ],
    queues: [{ name: 'a' }, { name: 'b' }, { name: 'c' }],
    bindings: [
      { source: 'in', destination: 'h', destination_type: 'exchange' },
      ...Object.entries({ a: '1', b: '3', c: '2' }).map(([destination, routing_key]) => ({
        source: 'h',
        destination,
        routing_key,
      })),
    ],
    producers: [{ name: 'p', exchange: 'in', routing_key: 'user-{{n}}', body: '{{key}}' }],
    consumers: [{ name: 'c', queue: 'c' }],
  });
  await run.step({ do: 'send', producer: 'p', count: 60 });
  await expectLogMatchesBroker(run);
  expect(await depthOn(run.vhost, 'b')).toBeGreaterThan(await depthOn(run.vhost, 'a'));
  const queued = run.events('queued');
  expect(queued).toHaveLength(60);
  expect(run.events('published')).toHaveLength(60);
  const inLog = (queue) => queued.filter((event) => event.queue === queue);
  expect(inLog('a')[0]).toMatchObject({
    evidence: 'observed',
    path: [{ exchange: 'in' }, { exchange: 'h' }],
  });
  for (const queue of 'ab')
    expect((await run.step({ do: 'drain', queue })).map(({ body }) => body)).toEqual(
      inLog(queue).map(({ routingKey }) => routingKey),
    );
});

it.each([
  ['the key', {}, (text) => ({ routing_key: text })],
  [
    'a header',
    { 'hash-header': 'h' },
    (text, index) => ({ headers: index % 2 ? { h: text } : { h: index } }),
  ],
  [
    'a property',
    { 'hash-property': 'message_id' },
    (text) => ({ properties: text ? { message_id: text } : {} }),
  ],
])(
  'the built-in broker picks the same queues as RabbitMQ when it hashes %s',
  async (_name, table, fields) => {
    const weights = Object.entries({ a: '1', b: '3', c: '2' });
    const picks = async (start) => {
      const run = await start({
        exchanges: [{ name: 'h', type: 'x-consistent-hash', arguments: table }],
        queues: weights.map(([name]) => ({ name })),
        bindings: weights.map(([destination, routing_key]) => ({ source: 'h', destination, routing_key })),
      });
      for (let index = 0; index < 26; index++)
        await run.publish('', 'm', {
          exchange: 'h',
          ...fields('the key of one café order'.slice(0, index), index),
        });
      return run.events('queued').map(({ queue }) => queue);
    };
    const real = await picks(startTestRun);
    expect([real.length, new Set(real).size]).toEqual([26, 3]);
    const modelled = await picks(startBuiltinRun);
    // The brokers that are older than every modelled version agree only on keys.
    if (Object.keys(table).length === 0 || brokerProfile(await brokerVersion()).hashesValueAlone)
      expect(modelled).toEqual(real);
    else expect([modelled.length, new Set(modelled).size]).toEqual([26, 3]);
  },
);
