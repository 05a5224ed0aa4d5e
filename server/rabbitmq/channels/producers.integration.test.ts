import { describe, expect, it } from 'vitest';
import { brokers, full, startOnRabbit, producer, queue, worker } from '@/test/support/runs/client-runs';
import { withChannel } from '@/test/support/servers/test-broker';

describe.each(brokers)('on %s, a producer', (_name, play) => {
  it('fills in its placeholders, with the same choices, and sends every property', async () => {
    const properties = {
      content_encoding: 'identity',
      delivery_mode: 2,
      priority: 3,
      correlation_id: 'c{{n}}',
      reply_to: 'r',
      expiration: '600000',
      message_id: 'id{{n}}',
      timestamp: 5,
      type: 't',
      app_id: 'a',
    };
    const { send, step } = await play({
      queues: [queue('q'), queue('a"b')],
      producers: [
        producer({
          keys: ['q', 'a"b'],
          rotate_keys: true,
          body_type: 'json',
          body: '{"n":{{n}},"key":"{{key}}","c":"{{choice:x|y|z}}"}',
          headers: { h: ['{{key}}'] },
          properties,
        }),
      ],
    });
    expect(await send(8)).toBe('confirmed');
    const [second, ...later] = await step({ do: 'drain', queue: 'a"b' });
    expect(second).toMatchObject({
      headers: { h: ['a"b'] },
      properties: {
        ...properties,
        correlation_id: 'c2',
        message_id: 'id2',
        content_type: 'application/json',
      },
    });
    expect([second, ...later].map(({ body }) => Object.values(JSON.parse(body)).join(' '))).toEqual([
      '2 a"b z',
      '4 a"b z',
      '6 a"b x',
      '8 a"b y',
    ]);
  });

  it('sends bytes, which a length limit counts as bytes', async () => {
    const { send, step } = await play({
      queues: [queue('q', { 'x-max-length-bytes': 5, 'x-overflow': 'reject-publish' })],
      producers: [producer({ body_type: 'binary', body: ['00 FF fe', '6869', '00'] })],
    });
    expect([await send(2), await send()]).toEqual(['confirmed', 'nacked']);
    expect(await step({ do: 'drain', queue: 'q' })).toMatchObject([
      { body: '00fffe', binary: true },
      { body: '6869', binary: true },
    ]);
  });

  it('repeats in bursts, and stops at its count', async () => {
    const { act, happens, drain, counts } = await play({
      producers: [producer({ rate: 100, burst: 3, count: 7, safety: 'transaction', batch_size: 5 })],
    });
    await act('repeat', 'p');
    await happens('committed', 2);
    expect(await counts('p')).toEqual({ sent: 7, committed: 7 });
    expect(await drain()).toHaveLength(7);
  });

  it('with no safety is not told about a full queue, but gets a mandatory message returned', async () => {
    const { send, counts, checkLog, drain } = await play({
      queues: [queue('q', full(2))],
      producers: [producer({ safety: 'none', mandatory: true })],
    });
    expect([await send(4), await send(1, { routing_key: 'nowhere' })]).toEqual(['sent', 'returned']);
    expect(await counts('p')).toEqual({ sent: 5, returned: 1 });
    await checkLog();
    expect(await drain()).toEqual(['m1', 'm2']);
  });

  it.each([
    ['confirm-each', 10],
    ['confirm-batch', 3],
    ['confirm-async', 1],
    ['transaction', 3],
    ['none', 0],
  ])('with %s waits %i times for ten messages', async (safety, waits) => {
    const { send, events, depth } = await play({ producers: [producer({ safety, batch_size: 4 })] });
    await send(10);
    expect([events('timed'), depth('q')]).toMatchObject([[{ count: 10, waits }], 10]);
  });

  it.each([
    ['confirm-each', ['m1', 'm3', 'm4']],
    ['confirm-batch', ['m1', 'm4']],
    ['confirm-async', ['m1']],
    ['transaction', ['m4']],
    ['none', ['m1']],
  ])('with %s loses what shares a channel with a missing exchange', async (safety, left) => {
    const { send, drain, events, checkLog } = await play({
      producers: [producer({ safety, batch_size: 3, retry: { first_ms: 1 } })],
    });
    expect(await send(1, { messages: [{}, { exchange: 'missing' }, {}, {}] })).toBe('error 404');
    expect(events('refused')[0]).toMatchObject({
      message: 2,
      explanation: expect.stringContaining('"missing"'),
    });
    expect(events('backing-off')).toEqual([]);
    await checkLog();
    expect(await drain()).toEqual(left);
    expect(await send()).not.toMatch(/error/);
  });

  it('shows nothing of a transaction before its commit, and nothing after a rollback or a cut', async () => {
    const { send, act, step, drain, happens, counts, checkLog } = await play({
      producers: [producer({ safety: 'transaction', auto_commit: false, mandatory: true, reconnect_ms: 50 })],
    });
    expect([await send(2), await step({ do: 'depth', queue: 'q' }), await act('rollback', 'p')]).toEqual([
      'uncommitted',
      0,
      'rolled back',
    ]);
    await send();
    await act('cut', 'p');
    await happens('reconnected');
    expect([await send(), await send(1, { routing_key: 'nowhere' })]).toEqual(['uncommitted', 'uncommitted']);
    expect(await act('commit', 'p')).toBe('returned');
    expect(await counts('p')).toEqual({ sent: 5, 'rolled back': 3, committed: 2, returned: 1 });
    await checkLog();
    expect(await drain()).toEqual(['m4']);
  });

  it('finds that a commit is not atomic, when a queue is full', async () => {
    const { send, drain, checkLog } = await play({
      queues: [queue('q', full(1))],
      producers: [producer({ safety: 'transaction' })],
    });
    expect(await send(3)).toBe('error 406');
    await checkLog();
    expect(await drain()).toEqual(['m1']);
  });

  it('backs off after a nack, longer each time, and gives up', async () => {
    const { send, reaches, events } = await play({
      queues: [queue('q', full(0))],
      producers: [producer({ retry: { attempts: 3, first_ms: 10, factor: 3, max_ms: 50 } })],
    });
    expect(await send()).toBe('nacked');
    await reaches('p', { sent: 4, nacked: 4, retried: 3, 'given up': 1 });
    expect(events('backing-off').map(({ ms }) => ms)).toEqual([10, 30, 50]);
  });

  it('resends a whole batch when one of its messages is nacked', async () => {
    const { send, reaches, drain } = await play({
      queues: [queue('q'), queue('full', full(0))],
      producers: [producer({ safety: 'confirm-batch', retry: { attempts: 1, first_ms: 10 } })],
    });
    expect(await send(1, { messages: [{}, { routing_key: 'full' }] })).toBe('nacked');
    await reaches('p', { 'failed batches': 2, 'given up': 2 });
    expect(await drain()).toEqual(['m1', 'm1']);
  });

  it('keeps what it could not send while its connection was cut', async () => {
    const { send, act, reaches, drain } = await play({
      producers: [producer({ retry: { attempts: 100, first_ms: 100, factor: 1 }, reconnect_ms: 1_500 })],
    });
    await act('cut', 'p');
    expect(await send()).toBe('unsent');
    await reaches('p', { confirmed: 1 });
    expect(await drain()).toEqual(['m1']);
  });

  it.each([
    ['count', { count: 2, timeout_ms: 600_000 }, 2, ['m1', 'm2', 'm3', 'm4']],
    ['size', { bytes: 6, timeout_ms: 600_000 }, 1, ['m1', 'm2', 'm3']],
    ['time-out', { timeout_ms: 30 }, 1, ['m1', 'm2', 'm3', 'm4', 'm5']],
  ])('packs by %s, and a consumer unpacks', async (_by, pack, packs, bodies) => {
    const { send, reaches, got } = await play({ producers: [producer({ pack })], consumers: [worker()] });
    expect(await send(5)).toBe('packed');
    await reaches('c', { received: packs, acked: packs, effects: bodies.length });
    expect(await got()).toEqual(bodies);
  });

  it.each([
    ['direct reply-to', undefined, []],
    ['a reply queue', 'r', [queue('r')]],
    ['an anonymous one', 'r', [queue('r', {}, { anonymous: true, exclusive: true, durable: false })]],
  ])('gets replies by %s, also after a cut', async (_way, reply_queue, queues) => {
    const { send, act, counts, happens, events, checkLog } = await play({
      queues: [queue('q'), ...queues],
      producers: [producer({ request: { reply_queue, timeout_ms: 600_000 }, reconnect_ms: 50 })],
      consumers: [worker({ rules: [{ outcome: 'reply', body: 're {{body}}' }] })],
    });
    await send(2);
    await act('cut', 'p');
    await happens('reconnected');
    await send();
    expect(
      (await act('replies', 'p')).map(({ body, properties }) => [body, properties.correlation_id]),
    ).toEqual([
      ['re m1', 'p-1'],
      ['re m2', 'p-2'],
      ['re m3', 'p-3'],
    ]);
    expect(await counts('p')).toEqual({ sent: 3, confirmed: 3, answered: 3 });
    expect(events('unroutable', 'refused')).toEqual([]);
    await checkLog();
  });

  it('times out, counts a late reply as stray, and loses a direct reply when its channel closes', async () => {
    const { send, act, reaches, happens, events } = await play({
      producers: [producer({ request: { timeout_ms: 20 }, reconnect_ms: 50 })],
      consumers: [worker({ autostart: false, stop_after: 1, rules: [{ outcome: 'reply' }] })],
    });
    await send(2);
    await reaches('p', { 'timed out': 2 });
    await act('start', 'c');
    await act('cut', 'p');
    await happens('reconnected');
    await act('start', 'c');
    await reaches('p', { 'stray replies': 1, answered: 0 });
    expect(events('unroutable')).toHaveLength(1);
  });

  it('is refused direct reply-to when it does not listen', async () => {
    const { send } = await play({
      producers: [producer({ properties: { reply_to: 'amq.rabbitmq.reply-to' } })],
    });
    expect(await send()).toBe('error 406');
  });
});

it('another client can answer a request by direct reply-to, and reads real bytes', async () => {
  const { send, vhost, reaches, act } = await startOnRabbit({
    producers: [producer({ body_type: 'binary', body: 'ff00', request: { timeout_ms: 600_000 } })],
  });
  await send();
  await withChannel(vhost, async (channel) => {
    const { content, properties } = await channel.get('q', { noAck: true });
    channel.sendToQueue(properties.replyTo, content.reverse(), { correlationId: properties.correlationId });
    await channel.waitForConfirms();
  });
  await reaches('p', { answered: 1 });
  expect(await act('replies', 'p')).toMatchObject([{ body: '00ff', binary: true }]);
});
