import { describe, expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { queueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { VhostAnalyser } from './analyser';
import { withConsumers } from './consumer-nodes';

const consumer = (more = {}) => ({
  queue: 'q',
  tag: 'amq.ctag-1',
  channel: 'c1',
  connectionName: 'worker',
  prefetch: 10,
  autoAck: false,
  active: true,
  ...more,
});

/** Reads `at(second)` every five seconds, and returns each status. `queue` is short for one queue named `q`. */
function watch(seconds, at, args = {}) {
  const analyser = new VhostAnalyser();
  const statuses = [];
  for (let second = 0; second <= seconds; second += 5) {
    const { queue, queues = [queue], ...rest } = at(second);
    const snapshot = {
      ...{ statistics: 'full', ageMs: 0, exchanges: [], consumers: [], channels: [], missing: [] },
      ...rest,
      queues: queues.map((given) => ({ name: 'q', type: 'classic', consumers: 1, ...given })),
    };
    const drawn = loadDocument({
      warren: 1,
      queues: snapshot.queues.map(({ name }) => ({ name, arguments: args })),
    });
    const settings = new Map(drawn.queues.map((item) => [item.name, queueSettings(item, scopeOf(drawn))]));
    statuses.push(analyser.update(snapshot, settings, second * 1000));
  }
  return statuses;
}

const found = ({ findings }) => findings.map(({ type, node }) => `${type} ${node.name}`);
const everFound = (statuses) => [...new Set(statuses.flatMap(found))];

/** One consumer with its queue and its channel to itself. */
const alone = (numbers, more = {}) => ({
  queue: { ready: 2267, ...numbers },
  channels: [{ name: 'c1', ...numbers }],
  consumers: [consumer(more)],
});
const stuck = { unacked: 10, delivered: 10, acked: 0 };
const working = (second, unacked = 10) => ({ unacked, delivered: unacked + second, acked: second });

describe('a full prefetch', () => {
  it('is reported after 20 seconds without an ack, and until the next ack', () => {
    const statuses = watch(30, (second) => alone(second < 30 ? stuck : working(1)));
    expect(statuses.map((status) => found(status).length)).toEqual([0, 0, 0, 0, 1, 1, 0]);
    expect(statuses[4].findings[0].message).toBe(
      'Its prefetch of 10 is full, and it has acked nothing for at least 20 s. Queue "q" has 2,267 more waiting.',
    );
  });

  it("is reported at once if the broker's samples show that it has lasted", () => {
    const delivered = [
      { agoMs: 600_000, value: 0 },
      { agoMs: 180_000, value: 10 },
    ];
    const past = [
      { kind: 'channel', name: 'c1', series: { delivered, acked: [{ agoMs: 600_000, value: 0 }] } },
    ];
    expect(watch(0, () => ({ ...alone(stuck), past }))[0].findings[0].message).toContain('3 min');
  });

  it.each([
    ['auto-ack', () => alone(stuck, { autoAck: true })],
    ['no prefetch limit', () => alone(stuck, { prefetch: 0 })],
    ['room to spare', () => alone(stuck, { prefetch: 11 })],
    ['a consumer on standby', () => alone(stuck, { active: false })],
    ['a busy consumer', (second) => alone(working(second))],
    [
      'messages that unlisted consumers may hold',
      () => ({ ...alone({ ...stuck, consumers: 3 }), channels: [] }),
    ],
    ['unknown acks', () => alone({ unacked: 10 })],
    [
      'messages that another channel holds',
      () => ({ ...alone(stuck), channels: [{ name: 'c1', unacked: 0 }] }),
    ],
    [
      'a burst after a long idle time',
      (second) => alone(second < 290 ? { unacked: 0, delivered: 0, acked: 0 } : stuck),
    ],
    [
      'two consumers on a channel that together hold the prefetch of one',
      () => ({
        queues: [
          { name: 'q', ready: 0, ...stuck, unacked: 5 },
          { name: 'r', ready: 0, ...stuck, unacked: 5 },
        ],
        channels: [{ name: 'c1', ...stuck }],
        consumers: [consumer(), consumer({ queue: 'r' })],
      }),
    ],
  ])('is not reported for %s', (_, at) => expect(everFound(watch(300, at))).toEqual([]));

  it('gives a slow consumer three times its slowest ack', () => {
    const statuses = watch(600, (second) => alone(working(Math.floor(Math.min(second, 360) / 60))));
    expect(everFound(statuses.slice(60 / 5, 540 / 5))).toEqual([]);
    expect(found(statuses[540 / 5])).toEqual(['prefetch-full worker']);
  });

  it('does not take idle time for slowness', () => {
    const idle = (count) => ({ unacked: 0, delivered: count, acked: count });
    const statuses = watch(220, (second) => alone(second < 200 ? idle(second < 150 ? 0 : 1) : working(1)));
    expect(found(statuses.at(-1))).toEqual(['prefetch-full worker']);
  });

  it('says when the messages are being rejected', () => {
    const status = watch(30, (second) => alone({ ...stuck, delivered: 10 + 100 * second })).at(-1);
    expect(status.findings[0].message).toContain('rejected or requeued');
  });

  it('finds the one stuck consumer of a queue by its channel', () => {
    const status = watch(20, (second) => ({
      queue: { ready: 5, ...working(second, 20) },
      channels: [
        { name: 'c1', ...working(second) },
        { name: 'c2', ...stuck },
      ],
      consumers: [consumer(), consumer({ channel: 'c2' })],
    })).at(-1);
    expect(status.findings).toMatchObject([{ message: expect.stringMatching(/1 of these 2 .* channel c2/) }]);
  });

  it('finds the one stuck consumer of a channel by its queue', () => {
    const statuses = watch(20, (second) => ({
      queues: [
        { name: 'q', ...stuck },
        { name: 'r', ...working(second) },
      ],
      channels: [{ name: 'c1', ...working(second, 20) }],
      consumers: [consumer(), consumer({ queue: 'r' })],
    }));
    expect(everFound(statuses)).toEqual(['prefetch-full worker (q)']);
  });

  it("knows a channel's shared prefetch, and a quorum queue's own limit", () => {
    const shared = () => alone({ ...stuck, sharedPrefetch: 10 }, { prefetch: 0 });
    const quorum = () => alone({ type: 'quorum', unacked: 2000, delivered: 2000, acked: 0 }, { prefetch: 0 });
    for (const at of [shared, quorum]) expect(everFound(watch(20, at))).toEqual(['prefetch-full worker']);
  });
});

describe('a growing queue', () => {
  it('is reported after 30 seconds, even where only depths are known', () => {
    const statuses = watch(30, (second) => ({ queue: { ready: 100 + second, consumers: undefined } }));
    expect(everFound(statuses.slice(0, -1))).toEqual([]);
    expect(statuses.at(-1).findings).toMatchObject([
      { type: 'growing', message: 'It grew from 100 to 130 ready in about 30 s.' },
    ]);
  });

  it('gives the time between its two depths, when the broker is late with one', () => {
    const messageIfLateAt = (late) =>
      watch(40, (second) => ({ queue: { ready: second === late ? second - 5 : second } })).at(-1).findings[0]
        .message;
    expect(messageIfLateAt(10)).toBe('It grew from 5 to 40 ready in about 35 s.');
    expect(messageIfLateAt(40)).toBe('It grew from 10 to 35 ready in about 25 s.');
  });

  it('is reported after 3 minutes if it grows slowly', () => {
    const statuses = watch(180, (second) => ({ queue: { ready: Math.floor(second / 15) } }));
    expect(statuses.at(-1).findings[0].message).toContain('3 min');
  });

  it.each([
    ['one burst', (second) => ({ ready: second < 40 ? 0 : 5000 })],
    ['a backlog that drains', (second) => ({ ready: 5000 - second })],
    ['ups and downs', (second) => ({ ready: second % 10 === 0 ? second % 50 : 60 })],
    ['less than a second of deliveries', (second) => ({ ready: second, deliverRate: 1000 })],
    ['a stream', (second) => ({ ready: 100 * second, type: 'stream', consumers: 0 })],
    ['a depth that becomes known', (second) => ({ ready: second < 20 ? undefined : 900 + (second > 25) })],
  ])('is not %s', (_, at) => expect(everFound(watch(300, (second) => ({ queue: at(second) })))).toEqual([]));
});

describe('a queue with no consumer', () => {
  const unread = (more) => () => ({ queue: { ready: 3, consumers: 0, ...more } });
  const delay = { 'x-message-ttl': 60_000, 'x-dead-letter-exchange': '' };

  it('is a warning only if it has messages', () => {
    expect(everFound(watch(0, unread()))).toEqual(['no-consumer q']);
    expect(everFound(watch(0, unread({ ready: 0 })))).toEqual(['unused q']);
    expect(everFound(watch(0, unread({ consumers: undefined })))).toEqual([]);
  });

  it('is expected of a delay queue, unless it once had a consumer', () => {
    const filling = (second) => ({ queue: { ready: 10 * second, consumers: 0 } });
    expect(everFound(watch(60, filling, delay))).toEqual([]);
    expect(everFound(watch(0, unread({ delivered: 1 }), delay))).toEqual(['no-consumer q']);
    expect(everFound(watch(0, unread(), { 'x-message-ttl': 60_000 }))).toEqual(['no-consumer q']);
  });

  it('is not reported while the queue is polled', () => {
    const statuses = watch(160, (second) => unread({ polled: 1 + Math.min(second, 100) })());
    expect(everFound(statuses.slice(0, -1))).toEqual([]);
    expect(found(statuses.at(-1))).toEqual(['no-consumer q']);
  });
});

it('counts unacked messages in the depth that orders the queues', () => {
  const queues = [
    { name: 'a', ready: 0 },
    { name: 'b', ready: 5 },
    { name: 'c', ready: 0, unacked: 3000 },
  ];
  expect(watch(0, () => ({ queues }))[0].queues.map(({ name }) => name)).toEqual(['c', 'b', 'a']);
});

describe('the lag of the statistics', () => {
  it('is 10 seconds if the uptime advances at every read, however far', () => {
    const statuses = watch(30, (second) => ({ queue: {}, uptime: second * 3000 }));
    expect(new Set(statuses.map(({ lagMs }) => lagMs))).toEqual(new Set([10_000]));
  });

  it('follows a longer interval, so a working consumer whose counts stand still is not reported', () => {
    const statuses = watch(300, (second) => {
      const sampled = second - (second % 60);
      return { ...alone(working(sampled)), uptime: sampled * 1000 };
    });
    expect(statuses.at(-1).lagMs).toBe(65_000);
    expect(everFound(statuses)).toEqual([]);
  });
});

describe('consumer nodes', () => {
  const groupsOf = (consumers, more = {}) => watch(0, () => ({ queue: {}, consumers, ...more }))[0].groups;

  it('merge many alike consumers, and keep the others apart under their own names', () => {
    const many = Array.from({ length: 30 }, (_, index) => consumer({ connectionName: `pod-${index}` }));
    const others = [
      consumer({ prefetch: 1 }),
      consumer({ prefetch: 2 }),
      consumer({ autoAck: true, connectionName: undefined, host: '10.0.0.7' }),
      consumer({ prefetch: 3, connectionName: undefined, tag: 'mailer' }),
    ];
    const groups = groupsOf([...many, ...others]);
    expect(Object.fromEntries(groups.map(({ name, members }) => [name, members.length]))).toEqual({
      'q consumers': 30,
      worker: 1,
      'worker 2': 1,
      mailer: 1,
      '10.0.0.7': 1,
    });
    expect(groupsOf([...many, ...others].reverse()).map(({ name }) => name)).toEqual(
      groups.map(({ name }) => name),
    );
    const drawn = withConsumers(loadDocument({ warren: 1, queues: [{ name: 'q' }] }), groups);
    expect(drawn.consumers[0]).toMatchObject({
      name: 'q consumers',
      prefetch: 10,
      instances: 20,
      mode: 'by-hand',
    });
  });

  it('of one name on several queues are told apart by the end of the queue’s name', () => {
    const queues = ['com.example.payments.requests.eu', 'com.example.refunds.requests.eu', 'shard.17'];
    expect(groupsOf(queues.map((queue) => consumer({ queue }))).map(({ name }) => name)).toEqual([
      'worker (…requests.eu)',
      'worker (…requests.eu) 2',
      'worker (shard.17)',
    ]);
  });

  it('have no unacked count if they share both their channel and their queue', () => {
    const groups = groupsOf([consumer(), consumer({ prefetch: 1 })], {
      queue: stuck,
      channels: [{ name: 'c1', ...stuck }],
    });
    expect(groups.map(({ unacked }) => unacked)).toEqual([undefined, undefined]);
  });
});
