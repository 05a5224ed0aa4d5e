import { expect, it } from 'vitest';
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

it('reads a stream from each starting offset, and the stream keeps all that is read', async () => {
  const consumers = [reader('first', 'first'), reader('second', 1), reader('next', undefined)];
  if (parseInt(await brokerVersion()) >= 4) consumers.push(reader('amqp1', 2, { protocol: '1.0' }));
  const run = await startTestRun({ queues, consumers });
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
  const run = await startTestRun({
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
