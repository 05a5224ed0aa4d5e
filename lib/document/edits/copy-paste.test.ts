import { expect, it } from 'vitest';
import { examples } from '@/lib/lessons/examples';
import { graphOf } from '@/lib/semantics/graph/graph';
import { documentOf } from '@/test/support/runs/test-run';
import { refTo } from '../identity';
import { toPlain } from '../io/save';
import { copyFragment, paste } from './copy-paste';
import { removeNode, updateNode } from './nodes';

const retry = documentOf(examples['reject-and-retry']);
const copied = copyFragment(retry, new Set(['queue:/:jobs', 'consumer:/:worker']));
const offset = { x: 0, y: 500 };

it('pastes beside the original under new names, connected to each other and to the nodes that were not copied', () => {
  const { document, ids } = paste(retry, copied, offset);
  expect(ids).toEqual(['queue:/:jobs-2', 'consumer:/:worker-2']);
  expect(document).toMatchObject({
    queues: [...retry.queues, { name: 'jobs-2', arguments: { 'x-dead-letter-exchange': 'retry' } }],
    bindings: [...retry.bindings, { source: 'work', destination: 'jobs-2', routing_key: 'job' }],
    consumers: [...retry.consumers, { name: 'worker-2', queue: 'jobs-2' }],
    layout: [...retry.layout, { name: 'jobs-2', y: 500 }, { name: 'worker-2', y: 500 }],
  });
});

it('drops the edges to nodes that the other document lacks', () => {
  const { queues, bindings, consumers } = toPlain(paste(documentOf({}), copied, offset).document);
  expect([queues, bindings, consumers[0].queue]).toEqual([[{ name: 'jobs' }], undefined, 'jobs']);
});

/** Has every kind of edge, a built-in exchange, and a name that is never declared. */
const connected = documentOf({
  producers: [
    { name: 'shop', exchange: 'in', targets: [{ key: 'far', vhost: 'far', routing_key: 'inbox' }] },
    { name: 'asker', exchange: '', routing_key: 'jobs', request: { reply_queue: 'replies' } },
    { name: 'sensor', exchange: 'amq.topic' },
  ],
  exchanges: [
    { name: 'in', type: 'topic', arguments: { 'alternate-exchange': 'rest' } },
    { name: 'rest', type: 'fanout' },
  ],
  queues: [
    { name: 'jobs', arguments: { 'x-dead-letter-exchange': 'rest', 'x-dead-letter-routing-key': 'dead' } },
    { name: 'wait', arguments: { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'jobs' } },
    { name: 'parked', arguments: { 'x-dead-letter-exchange': 'undeclared' } },
    { name: 'replies' },
    { name: 'audit' },
    { name: 'inbox', vhost: 'far' },
  ],
  bindings: [
    { source: 'in', destination: 'jobs', routing_key: 'a.*' },
    { source: 'in', destination: 'jobs', routing_key: 'b.*' },
    { source: 'amq.topic', destination: 'in', destination_type: 'exchange', routing_key: '#' },
    { source: 'rest', destination: 'audit' },
  ],
  policies: [{ name: 'again', pattern: '^audit$', definition: { 'dead-letter-exchange': 'in' } }],
  shovels: [{ queue: 'audit', to_vhost: 'far', routing_key: 'inbox' }],
  consumers: [
    {
      name: 'worker',
      queue: 'jobs',
      more_queues: ['audit'],
      mode: 'worker',
      rules: [
        { when: { routing_key: 'a.1' }, outcome: 'forward', exchange: 'rest' },
        { when: { routing_key: 'a.2' }, outcome: 'retry', queues: ['wait'], park: 'parked' },
        { outcome: 'reply' },
      ],
    },
  ],
});
const nodes = [...graphOf(connected).nodes.values()];
const placed = { ...connected, layout: nodes.map(({ ref }) => ({ ...ref, x: 0, y: 0 })) };
const copyOf = (...ids) => copyFragment(placed, new Set(ids));
const edgeIdsOf = (document) => [...graphOf(document).edges.keys()].sort();

/** The document's content without its layout, and ignoring the order of its lists. */
const contentOf = (document) =>
  Object.values({ ...document, layout: [] }).map((list) => (Array.isArray(list) ? new Set(list) : list));

it('restores the drawing when any node, or any two, are cut and pasted', () => {
  for (const [index, first] of nodes.entries())
    for (const other of nodes.slice(index)) {
      const cut = [first.ref, other.ref].reduce(removeNode, placed);
      const { document } = paste(cut, copyOf(first.id, other.id), offset, placed);
      expect(contentOf(document), `${first.id} and ${other.id}`).toEqual(contentOf(connected));
    }
});

it('leaves a neighbour that was connected elsewhere between the cut and the paste', () => {
  const cut = removeNode(placed, refTo('exchange', '/', 'in'));
  const edited = updateNode(cut, refTo('producer', '/', 'shop'), { exchange: 'rest' });
  const { producers } = paste(edited, copyOf('exchange:/:in'), offset, placed).document;
  expect(producers[0].exchange).toBe('rest');
});

it('gives a duplicate the bindings in both directions, and changes no other node', () => {
  const { document } = paste(placed, copyOf('exchange:/:in'), offset, placed);
  expect(document.bindings.slice(connected.bindings.length)).toMatchObject([
    { source: 'in-2', destination: 'jobs', routing_key: 'a.*' },
    { source: 'in-2', destination: 'jobs', routing_key: 'b.*' },
    { source: 'amq.topic', destination: 'in-2' },
  ]);
  expect(document.producers).toEqual(connected.producers);
});

it('copies a policy that names only the copied node', () => {
  expect(paste(placed, copyOf('queue:/:audit'), offset, placed).document.policies).toEqual([
    ...connected.policies,
    { ...connected.policies[0], name: 'again-2', pattern: '^audit-2$' },
  ]);
  const { document } = paste(documentOf({}), copyOf(...nodes.map(({ id }) => id)), offset);
  expect(edgeIdsOf(document)).toEqual(edgeIdsOf(connected).filter((id) => !id.includes('undeclared')));
});
