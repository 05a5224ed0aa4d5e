import { expect, it } from 'vitest';
import { newRef } from '@/lib/document/edits/nodes';
import { findNode, refTo } from '@/lib/document/identity';
import { loadDocument } from '@/lib/document/io/load';
import { route } from '@/lib/semantics/routing/route';
import { Topology } from '@/lib/semantics/routing/topology';
import { attachConsumer, attachProducer, findProducerFor } from './attach-client';

const [vhost, at] = ['shop', { x: 0, y: 0 }];
const document = loadDocument({
  warren: 1,
  exchanges: [
    ...['direct', 'topic', 'fanout', 'headers'].map((type) => ({ name: type, type, vhost })),
    { name: 'inner', type: 'fanout', internal: true, vhost },
  ],
  queues: [{ name: 'q', vhost }],
  bindings: [
    { source: 'direct', routing_key: 'a.*' },
    { source: 'topic', routing_key: '*.order.#' },
    { source: 'amq.topic', routing_key: '#' },
    { source: 'fanout' },
    { source: 'headers', arguments: { 'x-match': 'all', size: 3, present: null } },
  ].map((binding) => ({ ...binding, destination: 'q', vhost })),
});

it.each([...document.bindings.map(({ source }) => ['exchange', source]), ['queue', 'q']])(
  'a producer attached to the %s "%s" reaches the queue',
  (kind, name) => {
    const target = refTo(kind, vhost, name);
    const attached = attachProducer(document, target, at);
    const producer = findProducerFor(attached.document, target);
    expect(producer).toBe(findNode(attached.document, attached.ref));
    const { queues } = route(
      Topology.of(document, vhost),
      producer.exchange,
      [producer.routing_key],
      producer.headers,
    );
    expect([...queues.keys()]).toEqual(['q']);
  },
);

it('says why nothing can publish to an internal exchange', () => {
  expect(() => attachProducer(document, refTo('exchange', vhost, 'inner'), at)).toThrow('is internal');
});

it('puts a consumer, and any new node, in the vhost of the drawing', () => {
  expect(attachConsumer(document, refTo('queue', vhost, 'q'), at).document.consumers).toMatchObject([
    { vhost, queue: 'q' },
  ]);
  expect(newRef(document, 'queue').vhost).toBe(vhost);
});

const entryExchange = refTo('exchange', '/', 'in');
const bindingOf = (source, destination, routing_key, table = {}) => ({
  source,
  destination,
  destination_type: destination === 'q' || destination === 'missing' ? 'queue' : 'exchange',
  routing_key,
  arguments: table,
});
const drawing = (first, second, bindings, more = {}) =>
  loadDocument({
    warren: 1,
    exchanges: [
      { name: 'in', ...(typeof first === 'string' ? { type: first } : first) },
      { name: 'next', type: second },
    ],
    queues: [{ name: 'q' }],
    bindings: bindings.map((fields) => bindingOf(...fields)),
    ...more,
  });

it.each([
  [
    'fanout to direct',
    'fanout',
    'direct',
    [
      ['in', 'next', ''],
      ['next', 'q', 'paid'],
    ],
    'paid',
  ],
  [
    'topic to topic',
    'topic',
    'topic',
    [
      ['in', 'next', 'eu.#'],
      ['next', 'q', '*.*.paid'],
    ],
    'eu.any.paid',
  ],
  [
    'topic to direct',
    'topic',
    'direct',
    [
      ['in', 'next', '#.a.#'],
      ['next', 'q', 'b'],
      ['next', 'q', 'a'],
    ],
    'a',
  ],
  [
    'an exchange with no way out',
    'direct',
    'fanout',
    [
      ['in', 'next', 'a'],
      ['in', 'q', 'b'],
    ],
    'b',
  ],
  [
    'a missing queue',
    'direct',
    'fanout',
    [
      ['in', 'missing', 'a'],
      ['in', 'q', 'b'],
    ],
    'b',
  ],
  [
    'a cycle',
    'topic',
    'topic',
    [
      ['in', 'next', '#'],
      ['next', 'in', '#'],
      ['next', 'q', 'x'],
    ],
    'x',
  ],
  [
    'a key like a placeholder',
    'direct',
    'fanout',
    [
      ['in', 'q', '{{n}}'],
      ['in', 'q', 'b'],
    ],
    'b',
  ],
  [
    'an alternate',
    { type: 'direct', arguments: { 'alternate-exchange': 'next' } },
    'topic',
    [['next', 'q', 'a.*']],
    'a.any',
  ],
  [
    'a delay',
    { type: 'x-delayed-message', arguments: { 'x-delayed-type': 'topic' } },
    'fanout',
    [['in', 'q', 'a.*']],
    'a.any',
  ],
  [
    'a hash',
    'x-consistent-hash',
    'direct',
    [
      ['in', 'next', '10'],
      ['next', 'q', 'a'],
    ],
    'a',
  ],
])('finds a key that reaches a queue past %s', (_name, first, second, bindings, key) => {
  const { producers } = attachProducer(drawing(first, second, bindings), entryExchange, at).document;
  expect(producers).toMatchObject([{ routing_key: key }]);
});

it('skips a headers binding that nothing matches, and collects headers along the route', () => {
  const chained = drawing('headers', 'headers', [
    ['in', 'q', '', { 'x-match': 'any' }],
    ['in', 'next', '', { region: 'eu' }],
    ['next', 'q', '', { size: 3 }],
  ]);
  expect(attachProducer(chained, entryExchange, at).document.producers[0].headers).toEqual({
    region: 'eu',
    size: 3,
  });
});

it('does not use a producer whose key matches nothing, unless no key would', () => {
  const producers = [{ name: 'template', exchange: 'in' }];
  expect(
    findProducerFor(drawing('direct', 'fanout', [['in', 'q', 'a']], { producers }), entryExchange),
  ).toBeUndefined();
  expect(findProducerFor(drawing('direct', 'fanout', [], { producers }), entryExchange)).toMatchObject(
    producers[0],
  );
});
