import { describe, expect, it } from 'vitest';
import { brokerProfile } from '@/lib/semantics/version-profile';
import { full, queue, startOnBuiltin, startOnRabbit } from '@/test/support/runs/client-runs';
import { brokerVersion } from '@/test/support/servers/test-broker';

const profile = brokerProfile(await brokerVersion());

const quorum = (name, args = {}) => queue(name, { 'x-queue-type': 'quorum', ...args });
const byHand = (more = {}) => ({ name: 'c', queue: 'q', mode: 'by-hand', prefetch: 1, ...more });
const deadLettersTo = (exchange, key = 'dead') => ({
  'x-dead-letter-exchange': exchange,
  'x-dead-letter-routing-key': key,
});
const atLeastOnce = { 'x-dead-letter-strategy': 'at-least-once', 'x-overflow': 'reject-publish' };
const bound = { source: 'amq.direct', destination: 'dead', routing_key: 'dead' };

/** Adds `logged`, which lists the bodies of the messages that events of a type are about, each with some fields. */
async function play(parts, start = startOnRabbit) {
  const run = await start(parts);
  const bodyOf = ({ message }) => run.events('published').find((event) => event.message === message).body;
  return {
    ...run,
    state: (name = 'q') => run.run.state.queue('/', name),
    logged: (type, ...fields) =>
      run
        .events(type)
        .map((event) => [bodyOf(event), ...fields.map((field) => event[field])].join(' ').trim()),
    fill: async (bodies) => {
      for (const body of bodies) await run.publish('q', body);
    },
  };
}

describe('the log of a quorum queue', () => {
  it.each(['', 'amq.direct'])('names the messages that overflow into the exchange "%s"', async (exchange) => {
    const run = await play({
      queues: [quorum('q', { 'x-max-length': 2, ...deadLettersTo(exchange) }), queue('dead')],
      bindings: [bound],
    });
    for (const [index, priority] of [1, 2, 9, 3, 7, 8, undefined].entries())
      await run.publish('q', `m${index}`, { properties: { priority } });
    await run.happens('died', 5);
    await run.checkLog();
    expect(run.logged('died')).toEqual(await run.drain('dead'));
  });

  it('puts a requeued message where the broker does, so the right one overflows', async () => {
    const noLimit = profile.negativeLimitIsUnlimited && { 'x-delivery-limit': -1 };
    const run = await play({
      queues: [quorum('q', { 'x-max-length': 2, ...noLimit, ...deadLettersTo('') }), queue('dead')],
      consumers: [byHand()],
    });
    await run.fill('abc');
    await run.act('cancel', 'c');
    await run.act('nack', 'c', { requeue: true });
    await run.happens('died');
    await run.checkLog();
    const head = profile.requeuesToTheBack ? 'b' : 'a';
    expect([run.logged('died'), await run.drain('dead')]).toEqual([[head], [head]]);
  });

  it('counts a nack towards the delivery limit only where the broker does', async () => {
    const run = await play({ queues: [quorum('q', { 'x-delivery-limit': 1 })], consumers: [byHand()] });
    await run.fill('a');
    for (const verb of [
      'nack',
      'nack',
      ...(profile.nackCountsAsFailure ? [] : ['nack', 'reject', 'reject']),
    ]) {
      expect(run.logged('died')).toEqual([]);
      await run.act(verb, 'c', { requeue: true });
    }
    await run.happens('died');
    expect(run.logged('died', 'reason')).toEqual(['a delivery_limit']);
    await run.checkLog();
  });

  it('lets an at-most-once dead letter into a full queue', async () => {
    const run = await play({
      queues: [queue('q', { 'x-max-length': 0, ...deadLettersTo('amq.direct') }), quorum('dead', full(1))],
      bindings: [bound],
    });
    await run.fill('abcd');
    await run.until(() => run.depth('dead') === 4);
    expect(run.events('turned-away')).toEqual([]);
    await run.checkLog();
  });

  it('logs messages that overflow together in the order in which they are dead-lettered', async () => {
    const queues = [quorum('q', deadLettersTo('')), queue('dead')];
    const run = await play({ queues });
    await run.fill('abcd');
    await run.apply({ queues, policies: [{ name: 'p', pattern: '^q$', definition: { 'max-length': 1 } }] });
    await run.happens('died', 3);
    await run.checkLog();
    expect(run.logged('died')).toEqual(await run.drain('dead'));
  });

  it('follows an operator policy', async () => {
    const cap = { pattern: '^q$', 'apply-to': 'queues', priority: 0, definition: { 'max-length': 1 } };
    const run = await play({
      queues: [quorum('q')],
      parameters: [{ component: 'operator_policy', name: 'cap', value: cap }],
    });
    await run.fill('ab');
    await run.happens('died');
    expect(run.logged('died', 'reason')).toEqual(['a maxlen']);
    await run.checkLog();
  });

  it('counts bytes as the broker does', async () => {
    const run = await play({ queues: [quorum('q', { 'x-max-length-bytes': 200 })] });
    for (const letter of 'abcdef') await run.publish('q', letter.repeat(40), { headers: { h: 'value' } });
    await run.happens('died');
    await run.checkLog();
  });
});

describe('at-least-once dead-lettering', () => {
  const source = (args) => quorum('q', { ...atLeastOnce, 'x-message-ttl': 0, ...args });

  it.each([
    ['no-exchange', deadLettersTo('missing')],
    ['no-route', deadLettersTo('amq.direct')],
    ['cycle', deadLettersTo('', 'q')],
  ])('keeps a dead letter for the reason %s, and it counts towards the limit', async (reason, target) => {
    const run = await play({ queues: [source({ ...target, 'x-max-length': 1 })] });
    for (const [index, body] of ['a', 'b'].entries()) {
      await run.publish('q', body);
      await run.happens('dead-letter-held', index + 1);
    }
    expect(await run.publish('q', 'c')).toBe('nacked');
    expect(run.logged('dead-letter-held', 'reason')).toEqual([`a ${reason}`, `b ${reason}`]);
    expect(run.events('dropped')).toEqual([]);
    await run.step({ do: 'purge', queue: 'q' });
    expect(run.state().deadLetters.size).toBe(profile.purgesHeldDeadLetters ? 0 : 2);
    await run.checkLog();
  });

  it.each(['', 'amq.direct'])(
    'keeps what a full queue behind "%s" refuses, and a backlog',
    async (exchange) => {
      const run = await play({
        queues: [source(deadLettersTo(exchange)), queue('dead', full(1))],
        bindings: [bound],
        producers: [{ name: 'p', exchange: '', routing_key: 'q', body: 'm{{n}}' }],
      });
      await run.send(36);
      await run.until(() => run.state().deadLetters.size === 35);
      const reasons = run.events('dead-letter-held').map(({ reason }) => reason);
      expect(reasons).toEqual([...Array(32).fill('refused'), ...Array(3).fill('backlog')]);
      await run.checkLog();
    },
  );

  it.each(['', 'amq.direct'])('logs when a kept dead letter is sent through "%s"', async (exchange) => {
    const queues = [source(deadLettersTo(exchange))];
    const run = await play({ queues });
    await run.publish('q', 'a');
    await run.happens('dead-letter-held');
    const repaired = { queues: [...queues, queue('dead')], bindings: [bound] };
    await run.apply(repaired);
    // A change of policy makes the queue try again at once, instead of after three minutes.
    await run.apply({
      ...repaired,
      policies: [{ name: 'p', pattern: '^q$', definition: { 'max-length': 9 } }],
    });
    await run.happens('dead-letter-sent');
    expect([run.state().deadLetters.size, run.depth('dead')]).toEqual([0, 1]);
    expect(run.logged('queued', 'queue')).toEqual(['a q', 'a dead']);
    await run.checkLog();
  });
});

// An older broker has none of these features. The built-in broker then keeps the expectations up to date.
describe(`RabbitMQ 4.3, ${profile.hasDelayedRetry ? 'for real' : 'as the built-in broker models it'}`, () => {
  const playNewest = (parts) =>
    play({ rabbitmq: '4.3', ...parts }, profile.hasDelayedRetry ? startOnRabbit : startOnBuiltin);
  const delayed = (ms, more = {}) =>
    quorum('q', {
      'x-delayed-retry-type': 'all',
      'x-delayed-retry-min': ms,
      'x-delayed-retry-max': 9 * ms,
      ...more,
    });

  it('expires the head of each priority', async () => {
    const run = await playNewest({ queues: [quorum('q')] });
    await run.publish('q', 'high', { properties: { priority: 9 } });
    await run.publish('q', 'low', { properties: { priority: 1, expiration: '50' } });
    await run.happens('died');
    expect(run.logged('died', 'reason')).toEqual(['low expired']);
    await run.checkLog();
  });

  it.each([true, false])('logs a delayed retry (with a consumer waiting: %s)', async (isConsuming) => {
    const run = await playNewest({ queues: [delayed(700)], consumers: [byHand()] });
    await run.fill('a');
    await run.act('reject', 'c', { requeue: true });
    await run.happens('delivered', 2);
    if (!isConsuming) await run.act('cancel', 'c');
    await run.act('reject', 'c', { requeue: true });
    expect([run.state().delayed.size, run.depth('q')]).toEqual([1, 0]);
    await run.happens('retry-due', 2);
    expect(run.logged('requeued', 'delayMs')).toEqual(['a 700', 'a 1400']);
    expect(run.logged('queued')).toEqual(['a']);
    await run.checkLog();
  });

  it('counts a delayed message towards the limit, and purges it', async () => {
    const run = await playNewest({ queues: [delayed(60_000, { 'x-max-length': 2 })], consumers: [byHand()] });
    await run.fill('a');
    await run.act('cancel', 'c');
    await run.act('nack', 'c', { requeue: true });
    await run.fill('bc');
    await run.happens('died');
    expect(run.logged('died', 'reason')).toEqual(['b maxlen']);
    expect(await run.step({ do: 'purge', queue: 'q' })).toBe(2);
    expect(run.state().delayed.size).toBe(0);
    await run.checkLog();
  });

  describe.each(['0-9-1', '1.0'])('a consumer timeout over %s', (protocol) => {
    const queues = [quorum('q', { 'x-consumer-timeout': 1_000 })];

    it('takes each message back in turn, while the others can still be acked', async () => {
      const run = await playNewest({ queues, consumers: [byHand({ protocol, prefetch: 3 })] });
      await run.fill('a');
      await run.step({ do: 'wait', ms: 500 });
      await run.fill('bc');
      await run.happens('requeued');
      expect(run.events('refused')).toMatchObject([
        { code: 406, explanation: expect.stringMatching(/timeout|too long/) },
      ]);
      await run.act('ack', 'c');
      await run.happens('requeued', 2);
      expect([run.logged('requeued', 'cause'), run.logged('acked')]).toEqual([
        ['a timeout', 'c timeout'],
        ['b'],
      ]);
      expect(run.events('consumer-stopped')).toHaveLength(1);
      await run.checkLog();
      await run.act('start', 'c');
      await run.happens('delivered', 5);
      await run.checkLog();
    });

    it('passes the message to another consumer', async () => {
      const other = { name: 'other', queue: 'q', mode: 'auto-ack', autostart: false };
      const run = await playNewest({ queues, consumers: [byHand({ protocol }), other] });
      await run.fill('a');
      await run.act('start', 'other');
      await run.happens('delivered', 2);
      await run.happens('consumer-stopped');
      expect(run.events('queued', 'delivered', 'requeued').map(({ type }) => type)).toEqual([
        'queued',
        'delivered',
        'requeued',
        'delivered',
      ]);
      await run.checkLog();
    });
  });

  it('closes the channel of a cancelled consumer that times out', async () => {
    const run = await playNewest({
      queues: [quorum('q', { 'x-consumer-timeout': 700 })],
      consumers: [byHand()],
    });
    await run.fill('a');
    await run.act('cancel', 'c');
    await run.happens('refused');
    expect(run.logged('requeued', 'cause')).toEqual(['a timeout']);
    await run.checkLog();
  });
});
