import { describe, expect, it } from 'vitest';
import { brokers, full, producer, queue, worker } from '@/test/support/runs/client-runs';

const producers = [producer()];
const wait = (name, ms) =>
  queue(name, { 'x-message-ttl': ms, 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'q' });

describe.each(brokers)('on %s, a consumer', (_name, play) => {
  it('reads several queues with several instances, each with its own prefetch', async () => {
    const { send, act, events, depth, checkLog } = await play({
      queues: [queue('q'), queue('r')],
      producers,
      consumers: [worker({ mode: 'by-hand', more_queues: ['r'], instances: 2 })],
    });
    await send(3);
    await send(1, { routing_key: 'r' });
    expect(
      events('delivered')
        .map(({ message, instance }) => `${message} to ${instance}`)
        .sort(),
    ).toEqual(['1 to 1', '2 to 2', '4 to 1']);
    expect([await act('ack', 'c', { body: 'm2' }), events('delivered').at(-1)]).toMatchObject([
      'ok',
      { message: 3, instance: 2 },
    ]);
    await act('crash', 'c');
    expect([depth('q'), depth('r'), events('delivered').length]).toEqual([2, 1, 4]);
    await checkLog();
  });

  it.each(['classic', 'quorum'])(
    'polls a %s queue, a message at a time, without being its consumer',
    async (type) => {
      const { send, act, reaches, got, happens, drain, checkLog } = await play({
        queues: [queue('q', { 'x-queue-type': type }, { auto_delete: type === 'classic' })],
        producers,
        consumers: [worker({ mode: 'by-hand', poll_ms: 50, prefetch: 0 })],
      });
      await happens('polled', 2);
      await send(3);
      await reaches('c', { received: 1 });
      await act('ack', 'c');
      await reaches('c', { received: 2 });
      await act('crash', 'c');
      await checkLog();
      expect([await got(), await drain()]).toEqual([
        ['m1', 'm2'],
        ['m2 again', 'm3'],
      ]);
    },
  );

  it('draws the same work times and random outcomes from its seed', async () => {
    const { send, reaches, events, drain } = await play({
      queues: [queue('q'), queue('r')],
      producers,
      consumers: [
        worker({
          work_ms: 1,
          work_ms_max: 20,
          seed: 7,
          rules: [{ when: { chance: 0.5 }, outcome: 'forward', routing_key: 'r' }],
        }),
      ],
    });
    await send(6);
    await reaches('c', { acked: 6 });
    expect([events('working').map(({ ms }) => ms), await drain('r')]).toEqual([
      [3, 12, 17, 12, 7, 2],
      ['m2', 'm3'],
    ]);
  });

  it('matches rules by key, header, body and attempt', async () => {
    const rules = [
      { when: { header: { name: 'size', equals: '2' } }, outcome: 'reject' },
      {
        when: { attempt_at_least: 3 },
        outcome: 'forward',
        routing_key: 'out',
        body: '{{body}} from {{key}}',
      },
      { when: { body_contains: 'bad', routing_key: 'q' }, outcome: 'requeue' },
    ];
    const { send, counts, drain, checkLog } = await play({
      queues: [queue('q'), queue('out')],
      producers,
      consumers: [worker({ rules })],
    });
    await send(1, { messages: [{ headers: { size: 2 } }, { body: 'bad' }, { headers: { size: 1 } }] });
    expect(await counts('c')).toEqual({ received: 5, sent: 1, effects: 2, acked: 2 });
    await checkLog();
    expect(await drain('out')).toEqual(['bad from q']);
  });

  it('retries through wait queues, then parks', async () => {
    const { send, reaches, step, checkLog } = await play({
      queues: [queue('q'), wait('w1', 10), wait('w2', 20), queue('parked')],
      producers: [producer({ properties: { message_id: 'id' } })],
      consumers: [worker({ rules: [{ outcome: 'retry', queues: ['w1', 'w2'], park: 'parked' }] })],
    });
    await send();
    await reaches('c', { received: 3, acked: 3, effects: 0 });
    await checkLog();
    const [{ headers, properties }] = await step({ do: 'drain', queue: 'parked' });
    expect([headers, properties]).toEqual([{ 'x-retries': 2 }, { message_id: 'id' }]);
  });

  it('keeps a message that it could not forward', async () => {
    const { send, step, reaches, drain } = await play({
      queues: [queue('q'), queue('next', full(1))],
      producers,
      consumers: [worker({ rules: [{ outcome: 'forward', routing_key: 'next' }] })],
    });
    await send(2);
    await step({ do: 'purge', queue: 'next' });
    await reaches('c', { acked: 2, effects: 2 });
    expect(await drain('next')).toEqual(['m2']);
  });

  it.each([
    ['twice', {}, { received: 2, effects: 2, duplicates: 0, acked: 1 }],
    ['once when it is idempotent', { idempotent: {} }, { received: 2, effects: 1, duplicates: 1, acked: 1 }],
  ])('that crashes before its ack takes effect %s', async (_times, more, wanted) => {
    const { send, reaches, got, checkLog } = await play({
      producers: [producer({ properties: { message_id: '{{n}}' } })],
      consumers: [
        worker({ reconnect_ms: 50, rules: [{ when: { attempt_at_most: 1 }, outcome: 'crash' }], ...more }),
      ],
    });
    await send();
    await reaches('c', wanted);
    expect(await got()).toEqual(['m1', 'm1 again']);
    await checkLog();
  });

  it('with auto-ack loses what it has not finished', async () => {
    const { send, act, counts, depth, checkLog } = await play({
      producers,
      consumers: [worker({ auto_ack: true, work_ms: 600_000 })],
    });
    await send(3);
    await act('crash', 'c');
    expect([await counts('c'), depth('q')]).toEqual([{ received: 3, lost: 3 }, 0]);
    await checkLog();
  });

  it('pauses and resumes', async () => {
    const { send, act, depth, got } = await play({ producers, consumers: [worker()] });
    await act('pause', 'c');
    await send(2);
    expect(depth('q')).toBe(2);
    await act('resume', 'c');
    expect(await got()).toEqual(['m1', 'm2']);
  });

  it('stops after stop_after messages, and leaves the next message untouched', async () => {
    const { send, act, got, drain, events } = await play({
      producers,
      consumers: [worker({ stop_after: 2, autostart: false })],
    });
    await send(5);
    await act('start', 'c');
    await act('start', 'c');
    expect([await got(), await drain()]).toEqual([['m1', 'm2', 'm3', 'm4'], ['m5']]);
    expect(events('consumer-stopped').map(({ cause }) => cause)).toEqual(['finished', 'finished']);
  });

  it('is served first by priority, and alone when exclusive', async () => {
    const { send, act, got } = await play({
      producers,
      consumers: [
        worker({ name: 'low', mode: 'by-hand' }),
        worker({ name: 'high', mode: 'by-hand', prefetch: 2, arguments: { 'x-priority': 5 } }),
        worker({ exclusive: true, autostart: false }),
      ],
    });
    await send(3);
    expect([await got('high'), await got('low'), await act('start', 'c')]).toEqual([
      ['m1', 'm2'],
      ['m3'],
      'error 403',
    ]);
  });

  it('gets its unacked messages again after a cut, but not those that it acked', async () => {
    const { send, act, reaches, got, checkLog } = await play({
      producers,
      consumers: [worker({ mode: 'by-hand', prefetch: 2, reconnect_ms: 50 })],
    });
    await send(2);
    await act('ack', 'c');
    await act('cut', 'c');
    await reaches('c', { received: 3 });
    expect(await got()).toEqual(['m1', 'm2', 'm2 again']);
    await checkLog();
  });

  it.each([
    ['exclusive', { exclusive: true }, 'owner-gone'],
    ['anonymous', { anonymous: true, exclusive: true, auto_delete: true, durable: false }, 'owner-gone'],
    ['auto-delete', { auto_delete: true }, 'auto-delete'],
  ])(
    'loses an %s queue with its connection, and declares and binds it again',
    async (_kind, flags, cause) => {
      const { send, act, happens, events, got } = await play({
        queues: [queue('q', {}, flags)],
        bindings: [{ source: 'amq.fanout', destination: 'q' }],
        producers: [producer({ exchange: 'amq.fanout' })],
        consumers: [worker({ mode: 'by-hand', reconnect_ms: 1_000 })],
      });
      await send(2);
      await act('cut', 'c');
      await happens('consumer-started', 2);
      await send();
      expect([await got(), events('deleted')]).toMatchObject([['m1', 'm3'], [{ name: 'q', cause }]]);
    },
  );
});
