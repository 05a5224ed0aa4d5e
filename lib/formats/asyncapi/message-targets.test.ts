import { expect, it } from 'vitest';
import { check } from '@/lib/checks/check';
import { importData } from '../import';

const message = (amqp) => ({ bindings: { amqp } });
const through = (exchange, queue, routingKey) =>
  message({ exchange: { name: exchange, type: 'direct' }, queue: { name: queue }, routingKey });
const ref = (name) => ({ $ref: `#/components/messages/${name}` });
const namesOf = (items) => items.map(({ name }) => name);

it('reads the exchange and the queue of each message of an operation', () => {
  const { document, repaired } = importData({
    asyncapi: '2.6.0',
    channels: {
      orders: {
        subscribe: { operationId: 'send', message: { oneOf: [ref('Paid'), ref('Lost')] } },
        publish: { operationId: 'bill', message: ref('Paid') },
      },
    },
    components: {
      messages: { Paid: through('shop', 'billing', 'paid'), Lost: through('post', 'claims', 'lost') },
    },
  });
  expect(namesOf(document.queues)).toEqual(['billing', 'claims']);
  expect(document).toMatchObject({
    bindings: [
      { source: 'shop', destination: 'billing', routing_key: 'paid' },
      { source: 'post', destination: 'claims', routing_key: 'lost' },
    ],
    producers: [
      { name: 'send Paid', exchange: 'shop', routing_key: 'paid' },
      { name: 'send Lost', exchange: 'post', routing_key: 'lost' },
    ],
    consumers: [{ name: 'bill', queue: 'billing' }],
  });
  expect(repaired).toContainEqual(expect.stringMatching(/^Message "Paid" has an exchange or a queue/));
  expect(check(document)).toEqual([]);
});

it("binds a message's queue to its channel's exchange", () => {
  const { document } = importData({
    asyncapi: '3.0.0',
    channels: {
      paid: {
        address: 'order.paid',
        bindings: { amqp: { exchange: { name: 'shop', type: 'topic' } } },
        messages: { one: message({ is: 'queue', queue: { name: 'billing' } }) },
      },
    },
    operations: { bill: { action: 'receive', channel: { $ref: '#/channels/paid' } } },
  });
  expect(document.bindings).toMatchObject([
    { source: 'shop', destination: 'billing', routing_key: 'order.paid' },
  ]);
  expect(document.consumers).toMatchObject([{ queue: 'billing' }]);
});

it('declares what unused messages name, and lists the fields that it cannot read', () => {
  const { document, leftOut } = importData({
    asyncapi: '3.0.0',
    channels: { idle: { address: 'idle', messages: { one: through('a', 'qa', 'k') } } },
    components: {
      messages: { Spare: through('b', 'qb', 'k'), Odd: message({ queues: ['x'], messageType: 't' }) },
    },
  });
  expect([namesOf(document.exchanges), namesOf(document.queues)]).toEqual([
    ['a', 'b'],
    ['qa', 'qb'],
  ]);
  expect(leftOut).toEqual(['"queues" in the AMQP binding of message "Odd".']);
});
