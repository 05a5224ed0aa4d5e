import { describe, expect, it } from 'vitest';
import { idOf, refTo } from '@/lib/document/identity';
import { recordRun } from '@/lib/explain/recording/record-script';
import { randomClients } from '@/test/support/documents/random-clients';
import { startOnBuiltin, producer, queue, worker } from '@/test/support/runs/client-runs';
import { documentOf } from '@/test/support/runs/test-run';
import { playScript } from './play-script';

// These tests need exact times or a restart. The tests in server/rabbitmq cover what clients do on both
// brokers.

const times = (events) => events.map(({ at }) => at);

describe('a producer', () => {
  it('sends bursts at its rate, with the time in each body', async () => {
    const { act, step, drain } = await startOnBuiltin({
      producers: [producer({ rate: 4, burst: 2, count: 5, body: '{{time}}' })],
    });
    await act('repeat', 'p');
    await step({ do: 'wait', ms: 5_000 });
    expect(await drain()).toEqual(['0', '0', '500', '500', '1000']);
  });

  it('sends nothing, and does not advance its count, when one body is invalid for its body type', async () => {
    const { send, act, step, events } = await startOnBuiltin({
      producers: [producer({ body_type: 'json', body: ['{{n}}', 'no'] })],
    });
    await expect(send(2)).rejects.toThrow(
      'Producer "p" cannot make its message 2. The body is not valid JSON',
    );
    await act('repeat', 'p');
    await step({ do: 'wait', ms: 5_000 });
    expect(events('published', 'refused', 'producer-stopped').map(({ type }) => type)).toEqual([
      'published',
      'refused',
      'producer-stopped',
    ]);
  });

  it('still shows a refusal after the earlier messages are confirmed', async () => {
    const { send, run } = await startOnBuiltin({ producers: [producer({ safety: 'confirm-batch' })] });
    await send(1, { messages: [{}, { exchange: 'missing' }] });
    expect(run.state.nodes.get(idOf(refTo('producer', '/', 'p'))).refusal).toMatchObject({ code: 404 });
  });

  it('rolls back when an edit turns transactions off, and then cannot commit', async () => {
    const { send, act, apply, counts } = await startOnBuiltin({
      producers: [producer({ safety: 'transaction', auto_commit: false })],
    });
    await send();
    await apply({ queues: [queue('q')], producers: [producer()] });
    expect(await counts('p')).toEqual({ sent: 1, 'rolled back': 1 });
    await expect(act('commit', 'p')).rejects.toThrow('Set its safety to "transaction"');
  });

  it('sends an unfinished pack when an edit turns packing off, and keeps binary bodies binary', async () => {
    const consumers = [worker()];
    const { send, apply, step } = await startOnBuiltin({
      producers: [producer({ pack: {}, body_type: 'binary', body: 'ff' })],
      consumers,
    });
    await send(2);
    await apply({ queues: [queue('q')], producers: [producer()], consumers });
    expect(await step({ do: 'received', consumer: 'c' })).toMatchObject(
      Array(2).fill({ body: 'ff', binary: true }),
    );
  });

  it('includes an unfinished pack in a commit or a rollback', async () => {
    const { send, act, drain } = await startOnBuiltin({
      producers: [producer({ safety: 'transaction', auto_commit: false, pack: {} })],
    });
    await send(2);
    await act('rollback', 'p');
    await send();
    expect([await act('commit', 'p'), await drain()]).toEqual(['committed', ['["m3"]']]);
  });

  it('waits for as many replies as it asks for', async () => {
    const replier = (name, work_ms) => worker({ name, queue: name, work_ms, rules: [{ outcome: 'reply' }] });
    const { send, happens, events } = await startOnBuiltin({
      queues: [queue('a'), queue('b')],
      bindings: ['a', 'b'].map((destination) => ({ source: 'amq.fanout', destination })),
      producers: [producer({ exchange: 'amq.fanout', request: { replies: 2 } })],
      consumers: [replier('a', 30), replier('b', 50)],
    });
    await send();
    await happens('replied', 2);
    expect(events('replied').map(({ request, ms }) => [request, ms])).toEqual([
      [1, undefined],
      [1, 50],
    ]);
  });
});

describe('a worker', () => {
  it('finishes its current job when it is paused, and keeps the other messages for later', async () => {
    const { send, act, step, events } = await startOnBuiltin({
      producers: [producer()],
      consumers: [worker({ prefetch: 2, work_ms: 100 })],
    });
    await send(2);
    await act('pause', 'c');
    await step({ do: 'wait', ms: 1_000 });
    await act('resume', 'c');
    await step({ do: 'wait', ms: 1_000 });
    expect(times(events('acked'))).toEqual([100, 1_100]);
  });

  it('stays paused through an edit that gives it a new channel', async () => {
    const producers = [producer()];
    const { send, act, apply, events, reaches } = await startOnBuiltin({
      producers,
      consumers: [worker({ prefetch: 2, work_ms: 100 })],
    });
    await send(3);
    await act('pause', 'c');
    await apply({ queues: [queue('q')], producers, consumers: [worker({ prefetch: 3 })] });
    expect(events('consumer-started', 'consumer-stopped').at(-1).cause).toBe('pause');
    await act('resume', 'c');
    await reaches('c', { acked: 3 });
  });

  it('stops polling when it has settled its last message', async () => {
    const consumers = [worker({ poll_ms: 50, instances: 3, stop_after: 1 })];
    const { send, happens, drain } = await startOnBuiltin({ producers: [producer()], consumers });
    await send(3);
    await happens('consumer-stopped');
    expect(await drain()).toEqual(['m2', 'm3']);
  });

  it("shows that it is waiting for another worker's claim", async () => {
    const { send, run } = await startOnBuiltin({
      producers: [producer({ properties: { message_id: 'a' } })],
      consumers: [worker({ instances: 2, work_ms: 100, idempotent: {} })],
    });
    await send(2);
    const { works } = run.state.nodes.get(idOf(refTo('consumer', '/', 'c')));
    expect(works.map(({ contended }) => contended)).toEqual([undefined, true]);
  });

  it('starts no more jobs than stop_after allows, across all of its instances', async () => {
    const { send, step, counts, depth } = await startOnBuiltin({
      producers: [producer()],
      consumers: [worker({ instances: 3, stop_after: 4, work_ms: 100 })],
    });
    await send(9);
    await step({ do: 'wait', ms: 1_000 });
    expect([await counts('c'), depth('q')]).toMatchObject([{ effects: 4, acked: 4 }, 5]);
  });

  it.each([
    ['forwards to its own queue', { rules: [{ outcome: 'forward' }] }],
    ['requeues what it has claimed', { idempotent: {}, rules: [{ outcome: 'requeue' }] }],
  ])('that %s with no time passing is stopped, and no message is lost', async (_what, more) => {
    const { send, events, depth } = await startOnBuiltin({
      producers: [producer({ properties: { message_id: 'a' } })],
      consumers: [worker(more)],
    });
    await send();
    expect([events('refused'), depth('q')]).toMatchObject([[{ code: 508 }], 1]);
  });
});

it('after a restart, clients reconnect and declare transient objects again', async () => {
  const { send, step, got, events } = await startOnBuiltin({
    exchanges: [{ name: 'x', type: 'fanout', durable: false }],
    queues: [queue('q', {}, { durable: false })],
    bindings: [{ source: 'x', destination: 'q' }],
    producers: [producer({ exchange: 'x', retry: { first_ms: 1_500 } })],
    consumers: [worker({ mode: 'by-hand' })],
  });
  await send(2);
  await step({ do: 'restart' });
  expect(await send()).toBe('unsent');
  await step({ do: 'wait', ms: 2_000 });
  expect([await got(), times(events('reconnected'))]).toEqual([
    ['m1', 'm3'],
    [1_000, 1_000],
  ]);
});

describe('generated applications', () => {
  const seeds = Array.from({ length: Number(process.env.RANDOM_CLIENTS ?? 60) }, (_, index) => index + 1);

  it.each(seeds)('%i keeps an accurate log through its script and an edit', async (seed) => {
    const parts = randomClients(seed);
    const { run, document, apply, step, checkLog } = await startOnBuiltin(parts);
    await playScript(run, document.script);
    await apply({ ...randomClients(seed + 1), queues: parts.queues });
    await step({ do: 'wait', ms: 300 });
    checkLog();
    expect(run.state.ended).toBeUndefined();
  });

  it.each(seeds)('%i is recorded as a script that passes', async (seed) => {
    const parts = randomClients(seed, false);
    const { run, document } = await startOnBuiltin(parts);
    await playScript(run, document.script);
    const { script } = recordRun(run.log.after(0), document, run.clock.now());
    const again = await startOnBuiltin(parts);
    expect((await playScript(again.run, documentOf({ script }).script)).failures).toEqual([]);
  });
});
