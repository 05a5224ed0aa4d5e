import { describe, expect, it } from 'vitest';
import { check } from '@/lib/checks/check';
import { buildMessageStory } from '@/lib/explain/message-story';
import { describeModelGaps } from '@/lib/run/model-notes';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { expectPlaybackMatchesLog, timelineOf } from '@/test/support/runs/playback';

const later = { name: 'later', type: 'x-delayed-message', arguments: { 'x-delayed-type': 'topic' } };
const reminders = {
  exchanges: [later],
  queues: [{ name: 'q' }],
  bindings: [{ source: 'later', destination: 'q', routing_key: 'due.*' }],
};

async function start(parts) {
  const test = await startBuiltinRun(parts);
  return {
    ...test,
    send: (body, delay, more = {}) =>
      test.publish('due.a', body, { exchange: 'later', headers: { 'x-delay': delay }, ...more }),
    wait: (ms) => test.step({ do: 'wait', ms }),
    waiting: () => test.run.state.nodes.get('exchange:/:later').delayed.size,
    story: (message) => buildMessageStory(timelineOf(test.run), message),
  };
}

describe('a delayed-message exchange', () => {
  it('holds each message for its own delay, and then routes it like its x-delayed-type', async () => {
    const test = await start(reminders);
    await test.send('slow', 5000);
    await test.send('fast', '1000');
    await test.wait(999);
    expect([test.waiting(), test.depth('q'), test.events('unroutable')]).toEqual([2, 0, []]);
    await test.wait(1);
    expect([test.waiting(), test.depth('q')]).toEqual([1, 1]);
    await test.wait(4000);
    expect(await test.step({ do: 'drain', queue: 'q' })).toMatchObject([
      { body: 'fast', exchange: 'later', headers: { 'x-delay': -1000 } },
      { body: 'slow', headers: { 'x-delay': -5000 } },
    ]);
    expect(test.run.state.copies.size).toBe(0);
    expectPlaybackMatchesLog(test.run);
  });

  it.each([0, -5, 2 ** 32, true])('routes a message with the delay %s at once', async (delay) => {
    const test = await start(reminders);
    expect([await test.send('m', delay, { mandatory: true }), test.depth('q')]).toEqual(['confirmed', 1]);
  });

  it('returns a mandatory message, which arrives all the same, even after a restart', async () => {
    const test = await start(reminders);
    expect(await test.send('m', 500, { mandatory: true })).toBe('returned');
    await test.step({ do: 'restart' });
    await test.wait(500);
    expect(test.depth('q')).toBe(1);
    expect(test.story(1).entries.map(({ text }) => text)).toContainEqual(
      expect.stringMatching(/still holds it/),
    );
  });

  it('routes by the bindings that exist when the delay is over', async () => {
    const test = await start(reminders);
    await test.send('m', 500);
    await test.apply({ ...reminders, bindings: [] });
    await test.wait(500);
    expect([test.depth('q'), test.events('unroutable').length]).toEqual([0, 1]);
    expect(test.story(1).routings[0].stops[0].note).toMatch(/holds the message.*It has no bindings/);
  });

  it('delays a dead letter, and passes a message on through a second one without delay', async () => {
    const test = await start({
      exchanges: [later, { ...later, name: 'second' }],
      queues: [
        { name: 'q' },
        { name: 'due.a', arguments: { 'x-max-length': 0, 'x-dead-letter-exchange': 'later' } },
      ],
      bindings: [
        { source: 'later', destination: 'second', destination_type: 'exchange', routing_key: '#' },
        { source: 'second', destination: 'q', routing_key: '#' },
      ],
    });
    await test.send('m', 500, { exchange: '' });
    expect([test.waiting(), test.events('dropped')]).toEqual([1, []]);
    await test.wait(500);
    expect(test.events('queued').at(-1)).toMatchObject({
      queue: 'q',
      from: { queue: 'due.a' },
      path: [{ exchange: 'later' }, { exchange: 'second' }],
    });
    expectPlaybackMatchesLog(test.run);
  });

  it('holds nothing after a change of version', async () => {
    const test = await start(reminders);
    await test.send('m', 500);
    await test.apply({ ...reminders, rabbitmq: '4.2' });
    await test.wait(500);
    expect([test.waiting(), test.depth('q')]).toEqual([0, 0]);
  });

  it('is refused without an x-delayed-type', async () => {
    const test = await start({ exchanges: [{ ...later, arguments: {} }] });
    expect(test.events('refused')).toMatchObject([{ code: 406 }]);
  });
});

describe('what is not modelled', () => {
  const random = {
    exchanges: [
      { name: 'in', type: 'fanout' },
      { name: 'dice', type: 'x-random' },
    ],
    queues: [{ name: 'q' }, { name: 'behind' }],
    bindings: [
      { source: 'in', destination: 'q' },
      { source: 'in', destination: 'dice', destination_type: 'exchange' },
      { source: 'dice', destination: 'behind' },
    ],
    producers: [{ name: 'p', exchange: 'dice' }],
  };

  it('stops only the messages that reach such an exchange', async () => {
    const test = await start(random);
    expect(test.events('refused')).toEqual([]);
    expect(await test.step({ do: 'send', producer: 'p', count: 2 })).toBe('error 540');
    expect(await test.publish('', 'm', { exchange: 'in' })).toBe('confirmed');
    expect([test.depth('q'), test.depth('behind')]).toEqual([1, 0]);
    expect(test.events('refused').at(-1)).toMatchObject({
      subject: { kind: 'exchange', name: 'dice' },
      notModelled: true,
      explanation: expect.stringContaining('does not model the exchange type "x-random"'),
    });
  });

  it("applies a federation policy's other settings", async () => {
    const definition = { 'federation-upstream-set': 'all', 'max-length': 1 };
    const test = await start({
      queues: [{ name: 'q' }],
      policies: [{ name: 'p', pattern: 'q', definition }],
    });
    for (const body of 'ab') await test.publish('q', body);
    expect([test.depth('q'), test.events('refused')]).toEqual([1, []]);
  });

  const stream = (more) => ({ name: 's', arguments: { 'x-queue-type': 'stream', ...more } });
  const parameter = (component, value = {}) => ({ parameters: [{ component, name: 'n', value }] });

  it.each([
    ['x-random', random],
    ['x-message-deduplication', { queues: [{ name: 'q', arguments: { 'x-message-deduplication': true } }] }],
    ['retention', { queues: [stream({ 'x-max-age': '1h', 'x-stream-max-segment-size-bytes': 1000 })] }],
    [
      'stream filters',
      {
        queues: [stream()],
        consumers: [
          { name: 'c', queue: 's', mode: 'worker', prefetch: 1, arguments: { 'x-stream-filter': 'a' } },
        ],
      },
    ],
    ['direct reply-to', { consumers: [{ name: 'c', queue: 'amq.rabbitmq.reply-to' }] }],
    ['PCRE', { policies: [{ name: 'p', pattern: '[[:alpha:]]', definition: { expires: 1 } }] }],
    [
      'model federation',
      { policies: [{ name: 'p', pattern: '', definition: { 'federation-upstream': 'u' } }] },
    ],
    ['shards-per-node', { policies: [{ name: 'p', pattern: '', definition: { 'shards-per-node': 2 } }] }],
    [
      'a shovel into "full"',
      {
        queues: [{ name: 'q' }, { name: 'full', vhost: 'b', arguments: { 'x-overflow': 'reject-publish' } }],
        shovels: [{ queue: 'q', to_vhost: 'b', routing_key: 'full' }],
      },
    ],
    ['federation upstreams', parameter('federation-upstream')],
    ['imported ones', parameter('shovel', { 'src-queue': 'q' })],
    ["vhost's limits", parameter('vhost-limits', { 'max-queues': 1 })],
  ])('is named by the check and in the notes, and does not fail the start: %s', async (words, parts) => {
    const { document, run, events } = await start(parts);
    const naming = [expect.stringContaining(words)];
    const warnings = check(document).filter(({ rule }) => rule === 'not-modelled');
    expect(warnings.map(({ message }) => message)).toEqual(naming);
    expect(describeModelGaps(run)).toEqual(naming);
    expect(events('refused').filter(({ notModelled }) => !notModelled)).toEqual([]);
  });
});
