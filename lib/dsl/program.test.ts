import { describe, expect, it } from 'vitest';
import { check } from '@/lib/checks/check';
import { loadDocument } from '@/lib/document/io/load';
import { fastForwardScript as script, expectedDeliveries } from '@/test/support/runs/scripts';
import { ScriptError } from './api';

const ignore = () => {};

describe('the document of a script', () => {
  it('binds nested objects, merges repeated declarations, and does not declare built-in exchanges', () => {
    const document = script(({ exchange, vhost }) => {
      exchange('a', ({ exchange, queue }) => {
        queue('q', { ttlMs: 5 });
        exchange('b', { type: 'headers', key: ['x', 'y'] }).queue('q', { match: { n: 1 }, durable: false });
      });
      exchange('amq.topic').queue({ key: '#' }).consume('news', { prefetch: 2 });
      vhost('other').queue('q').bind('amq.direct', { key: 'k' });
    }).document();
    expect(document).toEqual({
      warren: 1,
      exchanges: [
        { name: 'a', type: 'direct' },
        { name: 'b', type: 'headers' },
      ],
      queues: [
        { name: 'q', durable: false, arguments: { 'x-message-ttl': 5 } },
        { name: 'anonymous', anonymous: true, durable: false, exclusive: true, auto_delete: true },
        { name: 'q', vhost: 'other' },
      ],
      bindings: [
        { source: 'a', destination: 'q' },
        { source: 'a', destination: 'b', destination_type: 'exchange', routing_key: 'x' },
        { source: 'a', destination: 'b', destination_type: 'exchange', routing_key: 'y' },
        { source: 'b', destination: 'q', arguments: { n: 1 } },
        { source: 'amq.topic', destination: 'anonymous', routing_key: '#' },
        { source: 'amq.direct', vhost: 'other', destination: 'q', routing_key: 'k' },
      ],
      consumers: [{ name: 'news', queue: 'anonymous', mode: 'worker', prefetch: 2 }],
    });
  });

  it('gives the same deliveries as the script', async () => {
    const got = [];
    const program = script(({ exchange }) =>
      exchange('x', { type: 'topic' }, ({ queue, publish }) => {
        queue('__proto__', { key: 'a.*' }).consume(({ text }, { name }) => got.push(`${name} got ${text}`));
        for (const body of ['one', '{{n}}', { n: 1 }, Buffer.from('hi'), 'two'])
          publish(body, { key: 'a.b' });
        publish('astray', { key: 'b' });
      }),
    );
    const document = loadDocument(program.document());
    expect(got).toEqual([]);
    await program.run({ until: 'idle' });
    expect(got).toHaveLength(5);
    expect(await expectedDeliveries(document)).toEqual(got);
    expect(document.producers[0]).toMatchObject({ exchange: 'x', keys: ['a.b', 'b'], body: 'one' });
  });

  it('is returned even if the broker would refuse it, so that the editor can show why', () => {
    const document = script(({ queue }) => queue('q', { deadLetterKey: 'k' })).document();
    expect(check(loadDocument(document)).map(({ rule }) => rule)).toContain('queue-refused');
  });
});

describe('a mistake is reported', () => {
  const circular = {};
  circular.self = circular;
  it.each([
    [({ queue }) => queue('q', { durabel: true }), /Queue "q": .*unknown key "durabel"/],
    [({ queue }) => queue('q', { ttlMs: '5' }), /Queue "q": ttlMs/],
    [({ queue }) => queue('q', { key: 'k' }), /Queue "q" has a key .* in no exchange/],
    [({ queue }) => queue('q', ignore, {}), /options go before/],
    [({ queue }) => queue(undefined, {}), /name must be a string/],
    [({ queue }) => queue('q', async () => {}), /cannot be async.*onStart/],
    [
      ({ queue }) => [queue('q', { ttlMs: 1 }), queue('q', { arguments: { 'x-message-ttl': 2 } })],
      /two values of "x-message-ttl": 1 and 2/,
    ],
    [({ queue }) => [queue(), queue('anonymous')], /anonymous queue goes by that name/],
    [({ queue }) => queue().brokerName, /no brokerName before the script runs/],
    [({ queue }) => queue('q').consume(), /must be a function, and is undefined/],
    [({ queue }) => [1, 2].map(() => queue('q').consume(ignore, { name: 'c' })), /"c" is used twice/],
    [({ exchange }) => exchange('amq.topic', { type: 'fanout' }), /broker's own topic exchange/],
    [({ publish }) => publish(), /body must be .*Undefined/],
    [({ publish }) => publish(Promise.resolve(1)), /body must be .*Promise/],
    [({ publish }) => publish(circular), /cannot be written as JSON/],
    [({ publish }) => publish(new Uint8Array(600_000)), /at most 524,288 bytes/],
    [({ publish }) => publish('m', 'key'), /publish: .*expected object/],
    [({ publish }) => publish('m', { headers: { at: new Date() } }), /headers.at: must be/],
    [({ publish }) => publish('m', { headers: circular }), /headers.self: must be/],
    [({ wait }) => wait(NaN), /wait takes milliseconds/],
    [({ every }) => every(0, ignore), /every takes milliseconds, from 1/],
  ])('during setup: %s', (setup, words) => {
    expect(() => script(setup)).toThrow(words);
    expect(() => script(setup)).toThrow(ScriptError);
  });

  const handling =
    (handler, options = {}) =>
    ({ queue }) =>
      queue('q', ({ consume, publish }) => [
        consume(handler, options),
        publish('{', { contentType: 'application/json' }),
      ]);
  it.each([
    [({ queue }) => queue('q').consume('ordr'), /event "ordr", which has no handler/],
    [({ on }) => on('error', ignore), /no consumer names it. For errors, use onError/],
    [({ queue, onStart }) => onStart(() => queue('late')), /Queue "late" comes too late/],
    [({ queue }) => queue('q', { deadLetterKey: 'k' }), /would refuse.*"q".*dead-letter/],
    [({ exchange }) => exchange('x', { type: 'x-delayed-message' }), /refused exchange "x"/],
    [
      ({ exchange }) => exchange('x', { type: 'x-random' }).publish('m'),
      /does not model the exchange type "x-random"/,
    ],
    [handling(({ reply }) => reply('yes')), /has no replyTo/],
    [handling(({ body }) => body), /marked as JSON and is not/],
    [handling(({ requeue }) => requeue(), { autoAck: true }), /cannot requeue .* autoAck/],
    [handling(() => Promise.reject('words')), /^words$/],
  ])('by run: %s', async (setup, words) => {
    await expect(script(setup).run()).rejects.toMatchObject({
      name: 'ScriptError',
      message: expect.stringMatching(words),
    });
  });

  it('in a dead-letter key that names an anonymous queue', async () => {
    const program = script(({ queue }) =>
      queue('q', { deadLetterExchange: '', deadLetterKey: queue().name }),
    );
    await program.run();
    expect(program.notes).toEqual([expect.stringMatching(/"q" will be dropped.*anonymous/)]);
  });

  it('in a second run, and in a publish after the end', async () => {
    let scope;
    const program = script((given) => (scope = given));
    await program.run();
    await expect(program.run()).rejects.toThrow('runs once');
    await expect(scope.publish('late')).rejects.toThrow('has ended');
  });
});

describe('the RabbitMQ version', () => {
  it('decides what the script may declare', async () => {
    const on = (version) =>
      script(({ rabbitmq, queue }) => [rabbitmq(version), queue('q', { durable: false })]).run();
    await on('4.2');
    await expect(on('4.3')).rejects.toThrow(/RabbitMQ 4\.3 would refuse.*neither durable nor exclusive/);
  });

  it('must be one that Warren knows, and only one', () => {
    expect(() => script(({ rabbitmq }) => rabbitmq(4.3))).toThrow("one of '3.13', '4.0'");
    expect(() => script(({ rabbitmq }) => ['4.2', '4.3'].forEach(rabbitmq))).toThrow('two RabbitMQ versions');
  });
});

describe('timing', () => {
  it('calls `every` on schedule, and ends it with the last consumer', async () => {
    const times = [];
    const program = script(({ queue }) =>
      queue('q', ({ consume, publish, every, wait }) => {
        every(1000, async (count) => [await wait(300), publish(count)]);
        consume(({ body }) => times.push(program.now()) && body < 3);
      }),
    );
    await program.run();
    expect(times).toEqual([300, 1300, 2300]);
  });

  it('runs a script without consumers until its publisher stops', async () => {
    let last;
    await script(({ every }) => every(10, (count) => (last = count) < 5)).run();
    expect(last).toBe(5);
  });

  it('with `until: idle`, waits for a dead letter but not for a message that will only expire', async () => {
    const got = [];
    const program = script(({ queue, policy }) => {
      policy('p', { pattern: '^unpaid$', definition: { 'dead-letter-exchange': 'amq.fanout' } });
      queue('unpaid').publish('order', { expirationMs: 15_000 });
      queue('parked', { ttlMs: 86_400_000 }).publish('old');
      queue('late', ({ bind, consume }) => [
        bind('amq.fanout'),
        consume(({ deaths }) => got.push(...deaths)),
      ]);
    });
    await program.run({ until: 'idle' });
    expect([got, program.now()]).toEqual([[{ queue: 'unpaid', reason: 'expired', count: 1 }], 15_000]);
  });

  it.each(['4.0', '4.3'])('reports a handler that exceeds the consumer timeout of %s', async (version) => {
    const program = script(({ rabbitmq, queue, wait }) => [
      rabbitmq(version),
      queue('q', { type: 'quorum' }, ({ consume, publish }) => [
        consume(() => wait(3_600_000)),
        publish('m'),
      ]),
    ]);
    await expect(program.run()).rejects.toMatchObject({
      code: 406,
      message: expect.stringMatching(/stopped consumer "consumer".*consumer timeout/),
    });
  });

  it('prints once why the script has not ended, and which unawaited messages were unroutable', async () => {
    const program = script(({ queue, publish, wait, stop }) => {
      queue('q').consume(ignore);
      for (const key of ['typo', 'typo']) publish('m', { key });
      publish('m', { key: 'seen' }).then(ignore);
      wait(10_000).then(stop);
    });
    await program.run();
    expect(program.notes).toEqual([
      'A message for queue "typo" reached no queue.',
      expect.stringMatching(/^Waiting for messages/),
    ]);
  });
});
