import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError, loadDocument } from '@/lib/document/io/load';
import { readAsyncApi } from './read';

function read(asyncapi, parts) {
  const { document, ...report } = readAsyncApi({ asyncapi, ...parts });
  return { ...loadDocument(document), ...report };
}
const amqp = (binding) => ({ bindings: { amqp: binding } });
const to = (key) => ({ $ref: `#/channels/${key}` });
const routes = ({ bindings }) =>
  bindings.map((item) => `${item.source} > ${item.destination} : ${item.routing_key}`);

const version2 = {
  info: { title: 'Shop', description: 'Orders.\n' },
  servers: { live: { url: 'amqp://alice:hunter2@broker', protocol: 'amqp' } },
  defaultContentType: 'application/json',
  channels: {
    'order.{region}.{id}': {
      parameters: { region: { schema: { enum: ['eu', 'us'] } }, id: {} },
      bindings: { $ref: '#/components/channelBindings/a~1b' },
      publish: { operationId: 'bill', ...amqp({ ack: true }) },
      subscribe: {
        operationId: 'order',
        ...amqp({ priority: 1, mandatory: true, userId: 'alice' }),
        traits: [{ $ref: '#/components/operationTraits/lasting' }, { bindings: null }],
        message: {
          oneOf: [
            { ...amqp({ messageType: 'order' }), examples: [{ payload: { id: 1 }, headers: { a: 1 } }] },
          ],
        },
      },
    },
  },
  components: {
    operationTraits: { lasting: amqp({ priority: 5, deliveryMode: 2, expiration: 100 }) },
    channelBindings: {
      'a/b': {
        amqp: { exchange: { name: 'orders', durable: false, vhost: 'shop' }, queue: { name: 'billing' } },
      },
    },
  },
};

const version3 = {
  channels: {
    sums: { address: 'sums', ...amqp({ is: 'queue', queue: { durable: false, exclusive: true } }) },
    answers: { address: '{queue}', ...amqp({ is: 'queue' }) },
    news: { address: 'news.*', ...amqp({ exchange: { name: 'press', type: 'topic' } }) },
  },
  operations: {
    ask: {
      action: 'send',
      channel: to('sums'),
      reply: { channel: to('answers') },
      traits: [amqp({ priority: 5, deliveryMode: 1 })],
      ...amqp({ priority: 1 }),
    },
    add: { action: 'receive', channel: to('sums'), reply: {} },
    watch: { action: 'receive', channel: to('news') },
  },
};

describe('version 2', () => {
  test('a publish operation becomes a consumer, and a subscribe operation a producer', () =>
    expect(read('2.6.0', version2)).toMatchObject({
      title: 'Shop',
      description: 'Orders.',
      consumers: [{ name: 'bill', vhost: 'shop', queue: 'billing', mode: 'worker' }],
      producers: [
        {
          name: 'order',
          exchange: 'orders',
          routing_key: 'order.eu.{{n}}',
          body: '{"id":1}',
          body_type: 'json',
          headers: { a: 1 },
          mandatory: true,
        },
      ],
    }));

  test('a trait overrides its operation', () =>
    expect(read('2.6.0', version2).producers[0].properties).toEqual({
      content_type: 'application/json',
      type: 'order',
      priority: 5,
      delivery_mode: 2,
      expiration: '100',
    }));

  test('a queue is bound to the exchange of its channel, with a wildcard for each parameter', () => {
    const result = read('2.0.0', version2);
    expect(result.exchanges).toMatchObject([
      { name: 'orders', vhost: 'shop', type: 'topic', durable: false },
    ]);
    expect(routes(result)).toEqual(['orders > billing : order.*.*']);
    expect(result.repaired).toContain(
      'Exchange "orders" has no type, so it is taken to be a topic exchange.',
    );
  });

  test.each(['queue', 'routingKey'])(
    'on a direct exchange a producer sends the key that is bound, for a %s',
    (is) => {
      const binding = amqp({ is, exchange: { name: 'e', type: 'direct' }, queue: { name: 'q' } });
      const result = read('2.0.0', { channels: { 'user.{id}': { ...binding, subscribe: {} } } });
      expect(routes(result)).toEqual(['e > q : user.{id}']);
      expect(result.producers).toMatchObject([{ exchange: 'e', routing_key: 'user.{id}' }]);
    },
  );

  test('no login is kept or reported', () =>
    expect(JSON.stringify(read('2.6.0', version2))).not.toMatch(/alice|hunter2/));

  test("a channel's binding is read from its operations too, and a key from cc", () => {
    const subscribe = amqp({ exchange: { name: 'e', type: 'direct' }, cc: ['k', 'copy'] });
    const result = read('2.5.0', {
      channels: { 'a/b': { subscribe, publish: amqp({ is: 'queue', queue: { name: 'q' } }) } },
    });
    expect(result.queues).toMatchObject([{ name: 'q' }]);
    expect(routes(result)).toEqual(['e > q : k', 'e > q : copy']);
    expect(result.producers).toMatchObject([{ routing_key: 'k', headers: { CC: ['copy'] } }]);
  });
});

describe('version 3', () => {
  test('requests are sent and answered, and an operation overrides its traits', () =>
    expect(read('3.0.0', version3)).toMatchObject({
      producers: [
        {
          exchange: '',
          routing_key: 'sums',
          request: { reply_queue: 'answers' },
          properties: { priority: 1, delivery_mode: 1 },
        },
      ],
      consumers: [
        { name: 'add', queue: 'sums', mode: 'worker', rules: [{ outcome: 'reply' }] },
        { queue: 'watch' },
      ],
    }));

  test('a queue is anonymous if it is named at run time, or added to receive from an exchange', () => {
    const result = read('3.1.0', version3);
    expect(result.queues.map(({ name, anonymous }) => [name, anonymous])).toEqual([
      ['sums', false],
      ['answers', true],
      ['watch', true],
    ]);
    expect(routes(result)).toEqual(['press > watch : news.*']);
  });

  test("an exchange is merged from all its channels, and Springwolf's addresses are split", () => {
    const result = read('3.0.0', {
      info: { 'x-generator': 'springwolf' },
      channels: {
        bare: { address: 'e', bindings: {} },
        a: { address: 'e_k', ...amqp({ exchange: { name: 'e', durable: false } }) },
        b: amqp({ exchange: { name: 'e', type: 'direct', durable: true } }),
      },
      operations: {
        out: { action: 'send', channel: to('bare'), ...amqp({ expiration: 0 }) },
        in: { action: 'receive', channel: to('a') },
      },
    });
    expect(result.exchanges).toMatchObject([{ name: 'e', type: 'direct', durable: false }]);
    expect(routes(result)).toEqual(['e > in : k']);
    expect(result.producers.map(({ exchange, properties }) => [exchange, properties])).toEqual([['e', {}]]);
    expect(result.leftOut).toEqual([
      'The durable setting of exchange "e" is given as true too. The first, false, is kept.',
    ]);
  });
});

test('broken references and unusable parts are listed, and the rest is imported', () => {
  const { queues, leftOut } = read('3.0.0', {
    channels: {
      ring: to('ring'),
      far: { $ref: 'other.yaml#/channels/far' },
      gone: to('nowhere'),
      odd: 7,
      log: { address: 'log', bindings: { kafka: {} } },
      fine: { address: '__proto__', ...amqp({ is: 'queue', queue: { durable: 'perhaps' } }) },
    },
    operations: { tail: { action: 'receive', channel: to('log') } },
  });
  expect(queues).toMatchObject([{ name: '__proto__' }]);
  expect(leftOut).toEqual([
    'The reference "#/channels/ring" leads back to itself.',
    '"other.yaml#/channels/far" is in another file, which is not read.',
    'The reference "#/channels/nowhere" leads to nothing.',
    'Warren expected an object for channel "odd".',
    'Channel "log" is for another protocol than AMQP 0-9-1.',
    'Operation "tail" has no AMQP channel.',
    'The durable setting of queue "__proto__" is neither true nor false.',
  ]);
});

test.each([
  [[], /not an AsyncAPI document/],
  [{ asyncapi: '1.2.0' }, /It is AsyncAPI 1.2.0, and Warren reads versions 2 and 3/],
  [
    { asyncapi: '2.0.0', servers: { a: { protocol: 'mqtt' } }, channels: { b: {} } },
    /no AMQP channel.*"b" is for another protocol/,
  ],
])('%j is refused', (data, cause) => expect(() => readAsyncApi(data)).toThrow(cause));

test('a file with any of its parts replaced gives a document or an InputError', () => {
  const pathsIn = (value, path = []) =>
    Object.entries(typeof value === 'object' ? (value ?? {}) : {}).flatMap(([key, inner]) => [
      [...path, key],
      ...pathsIn(inner, [...path, key]),
    ]);
  const changed = (whole) => {
    const paths = fc.constantFrom(...pathsIn(whole));
    const reference = paths.map((path) => ({ $ref: `#/${path.join('/')}` }));
    const value = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constantFrom('', -1, {}, [], [null]), reference);
    return fc.array(fc.tuple(paths, value), { minLength: 1, maxLength: 3 }).map((changes) => {
      const copy = structuredClone(whole);
      for (const [path, replacement] of changes) {
        const holder = path.slice(0, -1).reduce((part, key) => part?.[key], copy);
        if (holder && typeof holder === 'object') holder[path.at(-1)] = structuredClone(replacement);
      }
      return copy;
    });
  };
  fc.assert(
    fc.property(
      fc.oneof(changed({ asyncapi: '2.6.0', ...version2 }), changed({ asyncapi: '3.0.0', ...version3 })),
      (data) => {
        let reading;
        try {
          reading = readAsyncApi(data);
        } catch (error) {
          return void expect(error).toBeInstanceOf(InputError);
        }
        loadDocument(reading.document);
      },
    ),
    { seed: 1, numRuns: 1000 },
  );
});
