import { describe, expect, it } from 'vitest';
import { brokerProfile, profileOf } from '@/lib/semantics/version-profile';
import { startBuiltinRun } from '@/test/support/runs/builtin';
import { expectPlaybackMatchesLog } from '@/test/support/runs/playback';
import { startTestRun, unexplainedEvents } from '@/test/support/runs/test-run';
import { brokerVersion } from '@/test/support/servers/test-broker';

// The built-in broker must behave like RabbitMQ 4. Where RabbitMQ 3's plugin differs, the test states the
// difference.

const protocol = '1.0';
const dead = { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'dead' };

describe.each([
  ['the built-in broker', startBuiltinRun, profileOf({})],
  ['RabbitMQ', startTestRun, brokerProfile(await brokerVersion())],
])('AMQP 1.0 on %s', (_name, begin, profile) => {
  const { hasNativeAmqp1: isNative, classicCountsFailures, amqp1ReleasesUnroutable } = profile;
  const isPluginOf313 = !isNative && amqp1ReleasesUnroutable;

  async function play(parts) {
    const run = await begin({ queues: [{ name: 'q' }], ...parts });
    const received = (consumer = 'c') => run.step({ do: 'received', consumer });
    return {
      ...run,
      received,
      bodies: async (consumer) => (await received(consumer)).map(({ body }) => body).join(''),
      fill: async (bodies) => {
        for (const body of bodies) await run.publish('q', body);
      },
      count: (queue = 'q') => run.step({ do: 'depth', queue }),
      expectAccurateLog() {
        expect(unexplainedEvents(run)).toEqual([]);
        expect(run.events('published').filter(({ outside }) => outside)).toEqual([]);
        expectPlaybackMatchesLog(run.run);
      },
    };
  }
  const receiver = (more = {}) => ({ name: 'c', protocol, queue: 'q', mode: 'by-hand', ...more });

  it('refuses a receiver whose queue has expired, and lets it start once the queue is back', async () => {
    const queues = [{ name: 'q', arguments: { 'x-expires': 500 } }];
    const run = await play({ queues, consumers: [receiver({ autostart: false })] });
    while (run.events('deleted').length === 0) await run.step({ do: 'wait', ms: 100 });
    expect(await run.step({ do: 'start', consumer: 'c' })).toMatch(isNative ? 'error 404' : /^error/);
    expect(run.events('consumer-started')).toEqual([]);
    await run.step({ do: 'redeclare', queue: 'q' });
    await run.step({ do: 'start', consumer: 'c' });
    await run.fill('a');
    expect(await run.bodies()).toBe('a');
  });

  it('gives a message that is not durable no delivery mode over 0-9-1', async () => {
    const run = await play({ producers: [{ name: 'p', protocol, exchange: '', routing_key: 'q' }] });
    await run.step({ do: 'send', producer: 'p' });
    const [{ properties }] = await run.step({ do: 'drain', queue: 'q' });
    expect(properties.delivery_mode).toBe(isNative ? undefined : 1);
  });

  it('carries id, priority and application properties between the protocols, each way', async () => {
    const content = {
      body: 'é',
      headers: { a: 1, b: 'x', c: true },
      properties: { message_id: 'm', priority: 3, correlation_id: 'k', delivery_mode: 2, timestamp: 7 },
    };
    const run = await play({
      exchanges: [{ name: 'x', type: 'topic' }],
      queues: [{ name: 'q' }, { name: 'old' }],
      bindings: ['q', 'old'].map((destination) => ({ source: 'x', destination, routing_key: '#' })),
      producers: [{ name: 'new', protocol }, { name: 'old' }].map((one) => ({
        ...one,
        ...content,
        exchange: 'x',
        routing_key: 'a.b',
      })),
      consumers: [receiver({ mode: 'auto-ack' }), { name: 'old', queue: 'old' }],
    });
    expect(await run.step({ do: 'send', producer: 'new' })).toBe('accepted');
    expect(await run.step({ do: 'send', producer: 'old', routing_key: 'a b/é' })).toBe('confirmed');
    expect(await run.step({ do: 'send', producer: 'new', routing_key: 'a b/é' })).toBe('accepted');
    const seen = async (consumer) =>
      (await run.received(consumer)).map(({ body, exchange, routing_key, headers, properties }) => ({
        body,
        exchange,
        routing_key,
        headers,
        properties,
      }));
    const expectedMessage = (routing_key, crossesProtocols) => ({
      ...content,
      exchange: 'x',
      routing_key,
      ...(crossesProtocols && !isNative && { headers: {} }),
    });
    expect(await seen('c')).toEqual([
      expectedMessage('a.b'),
      expectedMessage('a b/é', true),
      expectedMessage('a b/é'),
    ]);
    const over091 = await seen('old');
    expect(over091).toMatchObject([
      expectedMessage('a.b', true),
      expectedMessage('a b/é'),
      expectedMessage('a b/é', true),
    ]);
    expect(over091[0].headers).toEqual(isNative ? content.headers : {});
    run.expectAccurateLog();
  });

  it("reports each message's outcome to the sender", async () => {
    const run = await play({
      exchanges: [{ name: 'x', type: 'direct' }],
      queues: [
        { name: 'q' },
        { name: 'full', arguments: { 'x-max-length': 0, 'x-overflow': 'reject-publish' } },
      ],
      producers: [
        { name: 'p', protocol, exchange: '' },
        { name: 'hasty', protocol, exchange: '', safety: 'none' },
      ],
    });
    const send = (message, producer = 'p') => run.step({ do: 'send', producer, messages: [message] });
    const unroutable = amqp1ReleasesUnroutable ? 'released' : 'accepted';
    expect(await send({ exchange: 'x' })).toBe(unroutable);
    expect(await send({ routing_key: 'nowhere' })).toBe(isPluginOf313 ? 'error 404' : unroutable);
    expect(await send({ exchange: 'nope' })).toBe('error 404');
    expect(await send({ routing_key: 'q', headers: { a: [1] } })).toBe('error 406');
    expect(await send({ routing_key: 'q', properties: { user_id: 'ann' } })).toBe('error 406');
    expect(await send({ routing_key: 'q' })).toBe('accepted');
    expect([await send({ routing_key: 'q' }, 'hasty'), await send({ exchange: 'x' }, 'hasty')]).toEqual([
      'sent',
      'sent',
    ]);
    // The plugin crashes on this, and drops the connection.
    expect(await send({ routing_key: 'full' })).toBe(isNative ? 'rejected' : 'unconfirmed');
    expect(await run.count()).toBe(2);
    expect(run.events('returned', 'unroutable').map(({ type }) => type)).toEqual(
      isNative
        ? ['returned', 'returned', 'unroutable']
        : isPluginOf313
          ? ['returned', 'unroutable']
          : Array(3).fill('unroutable'),
    );
    run.expectAccurateLog();
  });

  it('gives a receiver a credit of 100 by default', async () => {
    const run = await play({
      producers: [{ name: 'p', protocol, exchange: '', routing_key: 'q' }],
      consumers: [receiver()],
    });
    expect(await run.step({ do: 'send', producer: 'p', count: 130 })).toBe('accepted');
    expect([(await run.received()).length, await run.count()]).toEqual([100, 30]);
    run.expectAccurateLog();
  });

  describe.each(['classic', 'quorum'])('from a %s queue', (type) => {
    const queues = (more = {}) => [
      { name: 'q', arguments: { 'x-queue-type': type, ...dead, ...more } },
      { name: 'dead' },
    ];

    it('delivers up to the credit, pauses by withdrawing credit, and requeues unsettled messages on detach', async () => {
      const run = await play({ queues: queues(), consumers: [receiver({ credit: 2 })] });
      const act = (verb) => run.step({ do: verb, consumer: 'c' });
      await run.fill('abcde');
      expect([await run.bodies(), await run.count()]).toEqual(['ab', 3]);
      await act('ack');
      expect(await run.bodies()).toBe('c');
      for (const verb of ['pause', 'ack', 'ack']) await act(verb);
      expect([await run.bodies(), await run.count()]).toEqual(['', 2]);
      await act('resume');
      expect(await run.bodies()).toBe('de');
      await act('cancel');
      expect(await run.count()).toBe(2);
      run.expectAccurateLog();
    });

    it('delivers nothing to a paused receiver that had unused credit', async () => {
      const run = await play({ queues: queues(), consumers: [receiver({ mode: 'auto-ack' })] });
      await run.step({ do: 'pause', consumer: 'c' });
      await run.fill('ab');
      expect([await run.bodies(), await run.count()]).toEqual(['', 2]);
      await run.step({ do: 'resume', consumer: 'c' });
      expect(await run.bodies()).toBe('ab');
      run.expectAccurateLog();
    });

    it('settles as accepted, released, rejected and modified', async () => {
      const run = await play({
        queues: queues(),
        consumers: [receiver(), receiver({ name: 'd', queue: 'dead', mode: 'auto-ack' })],
      });
      const settle = (more) => run.step({ do: 'reject', consumer: 'c', ...more });
      await run.fill('a');
      await settle({ requeue: true });
      await settle({});
      expect(await run.received()).toMatchObject([
        { redelivered: false, delivery_count: 0 },
        { redelivered: true, delivery_count: isPluginOf313 && type === 'quorum' ? 1 : 0 },
      ]);
      expect(await run.received('d')).toMatchObject([
        { body: 'a', deaths: isNative ? [{ queue: 'q', reason: 'rejected', count: 1 }] : [] },
      ]);
      await run.fill('b');
      await settle({ requeue: true, modified: true });
      if (!isNative) {
        expect(run.events('refused')).toMatchObject([
          { explanation: expect.stringContaining('cannot settle a message as modified') },
        ]);
        expect(run.events('consumer-stopped')).toEqual([]);
        expect(await run.step({ do: 'ack', consumer: 'c' })).toBe('ok');
        return expect(await run.count()).toBe(0);
      }
      await settle({ modified: true });
      const failures = type === 'quorum' || classicCountsFailures ? 1 : 0;
      expect(await run.received()).toMatchObject([{ delivery_count: 0 }, { delivery_count: failures }]);
      expect(await run.received('d')).toMatchObject([{ body: 'b', delivery_count: failures }]);
      await run.fill('c');
      await run.step({ do: 'ack', consumer: 'c' });
      expect(run.events('acked', 'requeued', 'died').map(({ outcome }) => outcome)).toEqual([
        'released',
        'rejected',
        'modified',
        'modified',
        'accepted',
      ]);
      run.expectAccurateLog();
    });

    it('shares a queue among receivers and a 0-9-1 consumer, round-robin within their credit', async () => {
      const consumers = [
        receiver({ credit: 1 }),
        receiver({ name: 'd', credit: 3 }),
        { name: 'e', queue: 'q', mode: 'by-hand', prefetch: 2 },
      ];
      const run = await play({ queues: queues(), consumers });
      await run.fill('abcdefg');
      expect([await run.bodies(), await run.bodies('d'), await run.bodies('e'), await run.count()]).toEqual([
        'a',
        'bdf',
        'ce',
        1,
      ]);
      run.expectAccurateLog();
    });
  });

  it('does not merge outcomes that a worker sends in the same tick, and forwards messages', async () => {
    const rules = [
      { when: { body_contains: 'x' }, outcome: 'reject' },
      { when: { body_contains: 'f' }, outcome: 'forward', routing_key: 'next' },
    ];
    const run = await play({
      queues: [{ name: 'q', arguments: dead }, { name: 'dead' }, { name: 'next' }],
      consumers: [receiver({ mode: 'worker', rules, autostart: false })],
    });
    await run.fill('axaxxafa');
    await run.step({ do: 'start', consumer: 'c' });
    expect([await run.count(), await run.count('dead'), await run.count('next')]).toEqual([0, 3, 1]);
    run.expectAccurateLog();
  });

  it('follows a message that expires on its way to a receiver', async () => {
    const run = await play({
      queues: [{ name: 'q', arguments: { ...dead, 'x-message-ttl': 0 } }, { name: 'dead' }],
      consumers: [receiver({ queue: 'dead' })],
    });
    await run.fill('a');
    expect(await run.bodies()).toBe('a');
    expect(run.events('died')).toMatchObject([{ reason: 'expired' }]);
    run.expectAccurateLog();
  });

  it('reconnects after a cut, and after a change of queue or protocol', async () => {
    const producers = [{ name: 'p', exchange: '', routing_key: 'q', body: '{{n}}' }];
    const consumers = [receiver({ reconnect_ms: 50 })];
    const run = await play({ producers, consumers });
    await run.step({ do: 'send', producer: 'p' });
    await run.step({ do: 'cut', consumer: 'c' });
    await run.step({ do: 'wait', ms: 60 });
    await expect
      .poll(() => run.events('delivered').map(({ redelivered }) => redelivered))
      .toEqual([false, true]);
    await run.apply({
      queues: [{ name: 'q', arguments: { 'x-max-length': 9 } }],
      producers: [{ ...producers[0], protocol }],
      consumers,
    });
    expect(await run.step({ do: 'send', producer: 'p' })).toBe('accepted');
    expect(await run.bodies()).toBe('112');
    expect(run.events('refused')).toEqual([]);
  });

  it('sends a request and gets the reply through a reply queue', async () => {
    const run = await play({
      queues: [{ name: 'q' }, { name: 'replies' }],
      producers: [
        { name: 'p', protocol, exchange: '', routing_key: 'q', request: { reply_queue: 'replies' } },
      ],
      consumers: [receiver({ mode: 'worker', rules: [{ outcome: 'reply', body: 'yes' }] })],
    });
    await run.step({ do: 'send', producer: 'p' });
    expect(await run.step({ do: 'replies', producer: 'p' })).toMatchObject([
      { body: 'yes', properties: { correlation_id: 'p-1' } },
    ]);
  });
});
