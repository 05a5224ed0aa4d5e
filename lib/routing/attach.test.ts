import { expect, it } from 'vitest';
import { attachConsumer, attachProducer, producerFor } from '../document/attach';
import { newRef } from '../document/edits';
import { find, refTo } from '../document/identity';
import { loadDocument } from '../document/load';
import { route } from './route';
import { Topology } from './topology';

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
    const producer = producerFor(attached.document, target);
    expect(producer).toBe(find(attached.document, attached.ref));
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
