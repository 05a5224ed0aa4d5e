import { describe, expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { HOP_MS } from './lanes';
import { Playback } from './playback';
import { MAX_LAG_MS } from './playback-delay';
import { RecordingTimeline } from './recording-timeline';

const [producer, exchange, queue, consumer] = ['producer:/:p', 'exchange:/:x', 'queue:/:q', 'consumer:/:c'];

function playbackOf(payloads) {
  const timeline = new RecordingTimeline();
  timeline.add(
    payloads.map((payload, index) => ({
      seq: index + 1,
      at: 0,
      vhost: '/',
      evidence: 'observed',
      routingKey: 'k',
      ...payload,
    })),
  );
  return new Playback(timeline);
}

const sent = (n, more = {}) => [
  { type: 'published', message: n, producer: 'p', exchange: 'x', body: '', ...more },
  { type: 'queued', message: n, copy: n, queue: 'q', priority: 0, path: [{ exchange: 'x' }], ...more },
];
const delivered = (n, more = {}) => ({
  type: 'delivered',
  message: n,
  copy: n,
  queue: 'q',
  consumer: 'c',
  autoAck: false,
  ...more,
});
const acked = (n, more = {}) => ({ type: 'acked', message: n, copy: n, queue: 'q', consumer: 'c', ...more });

/** The distinct frames that appear as the playhead moves forward. */
function distinctFrames(playback, describeFrame, until = 10_000) {
  const frames = [];
  for (let time = 0; time <= until; time += 10) {
    playback.seek(time);
    const frame = describeFrame();
    if (frame !== frames.at(-1)) frames.push(frame);
  }
  return frames;
}

describe('playback', () => {
  it('takes a message over every hop, and changes a count as its dot arrives or leaves', () => {
    const playback = playbackOf([...sent(1), delivered(1), acked(1)]);
    const describeFrame = () => {
      const dots = playback.dots.map(({ edge, node }) => `${edge.from} > ${node}`);
      return `${dots} | ready ${playback.view(queue)?.ready ?? 0}, held ${playback.view(consumer)?.drawn ?? 0}`;
    };
    expect(distinctFrames(playback, describeFrame)).toEqual([
      `${producer} > ${exchange} | ready 0, held 0`,
      `${exchange} > ${queue} | ready 0, held 0`,
      ' | ready 1, held 0',
      `${queue} > ${consumer} | ready 0, held 0`,
      ' | ready 0, held 1',
      ' | ready 0, held 0',
    ]);
  });

  it('counts a message as unacked from when its dot leaves the queue', () => {
    const playback = playbackOf([...sent(1), delivered(1), acked(1)]);
    const describeFrame = () =>
      `${playback.view(queue)?.ready ?? 0} ready, ${playback.view(queue)?.unacked ?? 0} unacked`;
    expect(distinctFrames(playback, describeFrame)).toEqual([
      '0 ready, 0 unacked',
      '1 ready, 0 unacked',
      '0 ready, 1 unacked',
      '0 ready, 0 unacked',
    ]);
  });

  it('sends the copies of a fanout off together, and shows each in its queue', () => {
    const other = { copy: 2, queue: 'q2' };
    const playback = playbackOf([
      ...sent(1),
      delivered(1),
      { type: 'working', message: 1, copy: 1, consumer: 'c', ms: 1000 },
      { ...sent(1)[1], ...other },
      delivered(1, { ...other, consumer: 'c2' }),
    ]);
    const startsOf = (kind) =>
      playback.timeline.dots.filter(({ edge }) => edge.kind === kind).map(({ start }) => start);
    expect(startsOf('binding')).toEqual([HOP_MS, HOP_MS]);
    expect(startsOf('consume')).toEqual([1000, 1160]);
    expect(distinctFrames(playback, () => playback.view('queue:/:q2')?.ready ?? 0)).toEqual([0, 1, 0]);
  });

  it("reports each event's broker time when it is shown, and counts on from there", () => {
    const playback = playbackOf([...sent(1, { at: 60 }), delivered(1, { at: 62 })]);
    const timeAt = (playhead) => (playback.seek(playhead), playback.moment.at);
    const shownAt = playback.timeline.entries.map(({ event }) => event.at);
    expect([...shownAt, shownAt[2] + 500].map(timeAt)).toEqual([60, 60, 62, 562]);
  });

  it('starts a work bar as the dot arrives, and gives it its full length', () => {
    const working = { type: 'working', message: 1, copy: 1, consumer: 'c', ms: 1000 };
    const playback = playbackOf([...sent(1), delivered(1), working, acked(1, { at: 1000 })]);
    const { end } = playback.timeline.dots.at(-1);
    const worksAt = (time) => (playback.seek(time), playback.view(consumer).works);
    expect([end - 1, end, end + 999, end + 1000].map((time) => worksAt(time).length)).toEqual([0, 1, 1, 0]);
    expect(worksAt(end)).toMatchObject([{ startedAt: end, ms: 1000 }]);
  });

  it('gives work its full length after a route of several hops', () => {
    const path = ['x', 'y', 'z'].map((exchange) => ({ exchange }));
    const working = { type: 'working', message: 1, copy: 1, consumer: 'c', ms: 1000 };
    const { timeline } = playbackOf([...sent(1, { path }), delivered(1), working, acked(1, { at: 1000 })]);
    expect(timeline.entries.at(-1).event.at - timeline.dots.at(-1).end).toBe(1000);
  });

  it('shows a TTL at its full length, though the message arrived late', () => {
    const died = { type: 'died', at: 1000, message: 1, copy: 1, queue: 'q', reason: 'expired' };
    const playback = playbackOf([...sent(1, { expiresAt: 1000 }), died]);
    playback.seek(2 * HOP_MS + 999);
    expect(playback.view(queue).ready).toBe(1);
    playback.seek(2 * HOP_MS + 1000);
    expect([playback.view(queue).tallies, playback.dots[0].look]).toEqual([{ expired: 1 }, 'expired']);
  });

  it('brings a returned message back to its producer', () => {
    const playback = playbackOf([
      sent(1)[0],
      { type: 'returned', message: 1, producer: 'p', path: [{ exchange: 'x' }] },
    ]);
    const describeFrame = () => playback.dots.map((dot) => `${dot.look} ${dot.node}`).join();
    expect(distinctFrames(playback, describeFrame)).toEqual([
      `plain ${exchange}`,
      `returned ${producer}`,
      '',
    ]);
  });

  it('keeps up with a flood, with exact counts and a prefetch that is never exceeded', () => {
    const numbers = Array.from({ length: 3000 }, (_, index) => index + 1);
    const playback = playbackOf(
      numbers.flatMap((n) => [...sent(n, { at: n }), delivered(n, { at: n }), acked(n, { at: n })]),
    );
    const describeFrame = () =>
      (playback.view(queue)?.ready ?? 0) >= 0 && [0, 1].includes(playback.view(consumer)?.unacked ?? 0);
    expect(distinctFrames(playback, describeFrame, 3000 + MAX_LAG_MS)).toEqual([true]);
    expect([playback.view(consumer).tallies, playback.view(queue).ready]).toEqual([
      { received: 3000, acked: 3000 },
      0,
    ]);
  });
});

describe('the counts of a queue', () => {
  const declared = (args, policies = []) => [
    {
      type: 'applied',
      document: loadDocument({ warren: 1, queues: [{ name: 'q', arguments: args }], policies }),
    },
    { type: 'declared', kind: 'queue', name: 'q' },
  ];
  const viewAfter = (payloads) => {
    const playback = playbackOf(payloads);
    playback.seek(10_000);
    return playback.view(queue);
  };
  const three = [1, 2, 3].flatMap((n) => sent(n));
  const rejecting = { 'x-max-length': 2, 'x-overflow': 'reject-publish' };

  it('stay at its limit until the log has the event that made room', () => {
    expect(viewAfter([...declared({ 'x-max-length': 2 }), ...three]).ready).toBe(2);
    expect(viewAfter([...declared(rejecting), ...three]).ready).toBe(2);
  });

  it('pass its limit where RabbitMQ does', () => {
    const requeued = { type: 'requeued', message: 1, copy: 1, queue: 'q', consumer: 'c' };
    expect(viewAfter([...declared(rejecting), ...three, delivered(1), requeued]).ready).toBe(3);
    expect(viewAfter([...declared({ ...rejecting, 'x-queue-type': 'quorum' }), ...three]).ready).toBe(3);
    const policy = { name: 'p', pattern: 'q', definition: { 'max-length': 2, overflow: 'reject-publish' } };
    const lowered = [declared({}, [policy])[0], { type: 'declared', kind: 'policy', name: 'p' }];
    expect(viewAfter([...declared({}), ...three, ...lowered]).ready).toBe(3);
  });

  it('are not limited by a policy that the broker has refused', () => {
    const policy = { name: 'p', pattern: 'q', definition: { 'max-length': 2 } };
    expect(viewAfter([...declared({}, [policy]), ...three]).ready).toBe(3);
  });

  it('have no unacked number while an application that has read it is connected', () => {
    const outside = (more = {}) => ({
      type: 'outside',
      clients: [{ name: 'app 1', targets: [], queues: ['q'], ...more }],
      exchanges: [],
      queues: [],
      bindings: [],
    });
    expect(viewAfter([...declared({}), outside()])).toMatchObject({ ready: 0, unacked: undefined });
    expect(viewAfter([...declared({}), outside(), outside({ gone: true })]).unacked).toBe(0);
  });
});

describe('confirms and nacks', () => {
  const applied = (settings) => ({
    type: 'applied',
    document: loadDocument({ warren: 1, producers: [{ name: 'p', ...settings }] }),
  });
  const answer = (type, message, more = {}) => ({ type, message, producer: 'p', ...more });
  const dotsOf = (playback) =>
    playback.dots.map(({ look, message, node }) => `${look} ${message} ${node}`).join();

  it('travel back after the message has arrived, and delay a producer that waits for each', () => {
    const playback = playbackOf([
      applied({ safety: 'confirm-each' }),
      ...sent(1),
      answer('confirmed', 1),
      sent(2)[0],
    ]);
    const describeFrame = () => `${dotsOf(playback)} | ${playback.view(producer).tallies.confirmed ?? 0}`;
    expect(distinctFrames(playback, describeFrame)).toEqual([
      `plain 1 ${exchange} | 0`,
      `plain 1 ${queue} | 0`,
      `confirmed 1 ${producer} | 0`,
      `plain 2 ${exchange} | 1`,
      ' | 1',
    ]);
  });

  it('are drawn only for nacks when every producer has the default safety mode', () => {
    const { timeline } = playbackOf([
      applied({}),
      ...sent(1),
      answer('confirmed', 1),
      ...sent(2),
      answer('nacked', 2),
    ]);
    expect(timeline.dots.filter(({ node }) => node === producer)).toMatchObject([
      { look: 'nacked', message: 2 },
    ]);
  });

  it('start a back-off as the nack arrives, which ends as the next try leaves', () => {
    const playback = playbackOf([
      applied({ retry: {} }),
      ...sent(1),
      answer('nacked', 1),
      answer('backing-off', 1, { attempt: 2, ms: 500 }),
      sent(2, { at: 500, follows: 1 })[0],
    ]);
    playback.seek(10_000);
    const { since, ms } = playback.view(producer).activity.backOff;
    const [nack, retry] = playback.timeline.dots.slice(-2);
    expect([since, ms, since + ms]).toEqual([nack.end, 500, retry.start]);
  });
});

it('shows each instance of a consumer separately, and which instance is down', () => {
  const playback = playbackOf([
    ...[1, 2, 3].flatMap((n) => [...sent(n), delivered(n, { instance: 1 + (n % 2) })]),
    { type: 'crashed', consumer: 'c', instance: 2, message: 1, copy: 1, ms: 1000 },
  ]);
  playback.seek(10_000);
  const { instances, activity } = playback.view(consumer);
  expect([1, 2].map((instance) => instances.get(instance).copies.map(({ copy }) => copy))).toEqual([
    [2],
    [1, 3],
  ]);
  expect(Object.keys(activity.down)).toEqual(['2']);
});
