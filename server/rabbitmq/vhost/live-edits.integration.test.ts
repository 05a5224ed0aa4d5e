import { describe, expect, it } from 'vitest';
import { WouldLoseMessages } from '@/lib/run/apply/message-loss';
import { startTestRun } from '@/test/support/runs/test-run';
import { depthOn, vhosts, withChannel } from '@/test/support/servers/test-broker';

const fanned = {
  exchanges: [{ name: 'x', type: 'direct' }],
  queues: [{ name: 'a' }, { name: 'b' }],
  bindings: ['a', 'b'].map((destination) => ({ source: 'x', destination, routing_key: 'k' })),
};

describe('an edit', () => {
  it('recreates only the queue that changed, and binds it again', async () => {
    const { publish, apply, vhost } = await startTestRun(fanned);
    await publish('k', 'm', { exchange: 'x' });
    await apply({ ...fanned, queues: [{ name: 'a' }, { name: 'b', arguments: { 'x-max-length': 9 } }] });
    await publish('k', 'm', { exchange: 'x' });
    expect([await depthOn(vhost, 'a'), await depthOn(vhost, 'b')]).toEqual([2, 1]);
  });

  it("keeps messages when an exchange's type changes", async () => {
    const { publish, apply, depth } = await startTestRun(fanned);
    await publish('k', 'm', { exchange: 'x' });
    await apply({ ...fanned, exchanges: [{ name: 'x', type: 'fanout' }] }, { keepMessages: true });
    await publish('other', 'm', { exchange: 'x' });
    expect([depth('a'), depth('b')]).toEqual([2, 2]);
  });

  it('changes nothing when it would lose messages that are to be kept, unacked ones included', async () => {
    const consumers = [{ name: 'c', queue: 'b', mode: 'by-hand' }];
    const { publish, apply, vhost } = await startTestRun({ ...fanned, consumers });
    await publish('b');
    const error = await apply({ queues: [{ name: 'new' }] }, { keepMessages: true }).catch(
      (thrown) => thrown,
    );
    expect(error).toBeInstanceOf(WouldLoseMessages);
    expect(error.losses).toEqual([{ queue: 'b', vhost: '/', messages: 1, cause: 'removed' }]);
    expect([await depthOn(vhost, 'a'), await depthOn(vhost, 'new')]).toEqual([0, 'error 404']);
  });

  it('leaves no shadow behind that would make a message routable', async () => {
    const { publish, apply } = await startTestRun(fanned);
    await apply({ ...fanned, queues: [{ name: 'a' }], bindings: [] });
    expect(await publish('k', 'm', { exchange: 'x', mandatory: true })).toBe('returned');
  });

  it("changes a consumer's prefetch without deleting its auto-delete queue", async () => {
    const withPrefetch = (prefetch) => ({
      queues: [{ name: 'q', auto_delete: true }],
      consumers: [{ name: 'c', queue: 'q', mode: 'by-hand', prefetch }],
    });
    const { publish, apply, vhost } = await startTestRun(withPrefetch(1));
    for (let count = 0; count < 4; count++) await publish('q');
    await apply(withPrefetch(3));
    await expect.poll(() => depthOn(vhost, 'q')).toBe(1);
  });

  it("keeps a renamed consumer's messages and a renamed producer's counter", async () => {
    const named = (name) => ({
      queues: [{ name: 'q' }],
      producers: [{ name, exchange: '', routing_key: 'q', body: '{{n}}' }],
      consumers: [{ name, queue: 'q', mode: 'by-hand' }],
    });
    const { step, apply, events } = await startTestRun(named('old'));
    await step({ do: 'send', producer: 'old' });
    await apply(named('new'));
    await step({ do: 'send', producer: 'new' });
    expect(await step({ do: 'received', consumer: 'new' })).toMatchObject([{ body: '1' }, { body: '2' }]);
    expect([await step({ do: 'ack', consumer: 'new', body: '1' }), events('requeued')]).toEqual(['ok', []]);
  });

  it("asks before making an auto-delete queue's consumer exclusive, and then brings the queue back", async () => {
    const reading = (exclusive) => ({
      queues: [{ name: 'q', auto_delete: true }],
      consumers: [{ name: 'c', queue: 'q', mode: 'by-hand', exclusive }],
    });
    const { publish, apply } = await startTestRun(reading(false));
    await publish('q');
    await expect(apply(reading(true), { keepMessages: true })).rejects.toMatchObject({
      losses: [{ cause: 'auto-delete' }],
    });
    await apply(reading(true));
    expect(await publish('q', 'm', { mandatory: true })).toBe('confirmed');
  });

  it('does not leave a policy in force when its replacement is refused', async () => {
    const limited = (definition) => ({
      queues: [{ name: 'q' }],
      policies: [{ name: 'p', pattern: '^q', definition }],
    });
    const { publish, apply, vhost } = await startTestRun(limited({ 'max-length': 0 }));
    await apply(limited({ 'max-length': 0, unheard: 1 }));
    await publish('q');
    expect(await depthOn(vhost, 'q')).toBe(1);
  });

  it('applies a policy to an existing queue, and removes it again', async () => {
    const queues = [{ name: 'q' }];
    const { publish, apply, depth } = await startTestRun({ queues });
    for (let count = 0; count < 3; count++) await publish('q');
    await apply({ queues, policies: [{ name: 'p', pattern: '.*', definition: { 'max-length': 1 } }] });
    await expect.poll(() => depth('q')).toBe(1);
    await apply({ queues });
    await publish('q');
    expect(depth('q')).toBe(2);
  });
});

describe('a run on RabbitMQ', () => {
  it('lets the broker name an anonymous queue, and reaches it by its label', async () => {
    const { run, publish, step } = await startTestRun({
      queues: [{ name: 'inbox', anonymous: true, exclusive: true }],
      consumers: [{ name: 'c', queue: 'inbox' }],
    });
    expect(run.state.queue('/', 'inbox').brokerName).toMatch(/^amq\.gen-/);
    await publish('inbox', 'hello');
    expect(await step({ do: 'received', consumer: 'c' })).toMatchObject([
      { body: 'hello', routing_key: 'inbox' },
    ]);
  });

  it('keeps one name in two vhosts apart, and removes both sandboxes', async () => {
    const { run, publish, step } = await startTestRun({
      queues: [{ name: 'q' }, { name: 'q', vhost: 'other' }],
    });
    await publish('q', 'm', { vhost: 'other' });
    expect([
      await step({ do: 'depth', queue: 'q' }),
      await step({ do: 'depth', queue: 'q', vhost: 'other' }),
    ]).toEqual([0, 1]);
    const sandboxes = run.placement.vhosts.map(({ onBroker }) => onBroker);
    expect((await vhosts()).filter((name) => sandboxes.includes(name))).toHaveLength(2);
    await run.close();
    expect((await vhosts()).filter((name) => sandboxes.includes(name))).toEqual([]);
  });

  it('carries awkward names, headers and properties unchanged', async () => {
    const headers = JSON.parse(
      '{"!": "x", "constructor": 1, "deep": {"!": "timestamp", "list": [1.5, null, "é"]}}',
    );
    const properties = {
      message_id: 'id',
      content_type: 'text/plain',
      priority: 3,
      reply_to: 'r',
      timestamp: 5,
    };
    const { publish, step } = await startTestRun({ queues: [{ name: '__proto__' }] });
    await publish('__proto__', 'ünï', { headers, properties });
    const [message] = await step({ do: 'drain', queue: '__proto__' });
    expect([message.body, message.headers, message.properties]).toEqual(['ünï', headers, properties]);
  });

  it('continues after a name that is too long for AMQP', async () => {
    const { publish } = await startTestRun({ queues: [{ name: 'q' }] });
    expect([await publish('k'.repeat(256)), await publish('q')]).toEqual(['error 406', 'confirmed']);
  });

  it("counts an external client's messages, and notices when it deletes a queue", async () => {
    const { vhost, depth, events } = await startTestRun({ queues: [{ name: 'q' }] });
    await withChannel(
      vhost,
      (channel) => channel.sendToQueue('q', Buffer.from('m')) && channel.waitForConfirms(),
    );
    await expect.poll(() => depth('q')).toBe(1);
    await withChannel(vhost, (channel) => channel.deleteQueue('q'));
    await expect.poll(() => events('deleted')).toMatchObject([{ name: 'q', cause: 'outside' }]);
  });

  it('has a worker settle by its rules, one message at a time', async () => {
    const rules = [
      { when: { body_contains: 'bad' }, outcome: 'reject' },
      { when: { attempt_at_most: 1 }, outcome: 'requeue' },
    ];
    const { step, events } = await startTestRun({
      queues: [{ name: 'q' }],
      producers: [{ name: 'p', exchange: '', routing_key: 'q', body: ['good {{n}}', 'bad {{n}}'] }],
      consumers: [{ name: 'w', queue: 'q', mode: 'worker', prefetch: 1, work_ms: 20, rules }],
    });
    await step({ do: 'send', producer: 'p', count: 2 });
    const settled = () =>
      events('acked', 'requeued', 'died').map(({ type, message }) => `${type} ${message}`);
    await expect.poll(settled).toEqual(['requeued 1', 'acked 1', 'died 2']);
  });
});
