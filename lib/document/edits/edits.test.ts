import { describe, expect, it } from 'vitest';
import { checkErrors } from '@/lib/checks/check';
import { fixErrors } from '@/lib/checks/fix-all';
import { refTo } from '../identity';
import { loadDocument } from '../io/load';
import { connect, disconnect } from './connect';
import { edgeKindBetween } from './edge-kinds';
import { removeNode, renameNode, updateNode } from './nodes';

const ref = (kind, name) => refTo(kind, '/', name);

const documentWith = (x, q) =>
  loadDocument({
    warren: 1,
    exchanges: [
      { name: x, type: 'direct' },
      { name: 'front', type: 'topic', arguments: { 'alternate-exchange': x } },
    ],
    queues: [
      { name: q, arguments: { 'x-dead-letter-exchange': x } },
      { name: 'source', arguments: { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': q } },
      { name: 'same', vhost: 'other', arguments: { 'x-dead-letter-exchange': 'same' } },
    ],
    bindings: [
      { source: x, destination: q, routing_key: 'same' },
      { source: 'front', destination: x, destination_type: 'exchange' },
    ],
    policies: [
      { name: 'p', pattern: `^${q}$`, 'apply-to': 'queues', definition: { 'dead-letter-exchange': x } },
    ],
    producers: [
      { name: 'to-x', exchange: x, routing_key: 'same' },
      { name: 'to-q', exchange: '', routing_key: q },
    ],
    consumers: [{ name: 'c', queue: q }],
    script: [
      { do: 'publish', exchange: x },
      { do: 'drain', queue: q, expect: [{ exchange: x, deaths: [{ queue: q }] }] },
    ],
    layout: [
      { kind: 'exchange', name: x, x: 0, y: 0 },
      { kind: 'queue', name: q, x: 9, y: 9 },
    ],
  });

describe('renaming', () => {
  it('updates every reference to an exchange, and none to a queue of the same name', () => {
    expect(renameNode(documentWith('same', 'same'), ref('exchange', 'same'), 'new')).toEqual(
      documentWith('new', 'same'),
    );
  });

  it('updates every reference to a queue, and none to an exchange of the same name', () => {
    expect(renameNode(documentWith('same', 'same'), ref('queue', 'same'), 'new')).toEqual(
      documentWith('same', 'new'),
    );
  });

  it('refuses a name that is taken', () => {
    expect(() => renameNode(documentWith('x', 'q'), ref('queue', 'q'), 'source')).toThrow(
      'Another queue is named "source".',
    );
  });
});

it('removing a queue removes the edges that led to it', () => {
  const document = removeNode(documentWith('x', 'q'), ref('queue', 'q'));
  expect(document.queues[0]).toEqual(expect.objectContaining({ name: 'source', arguments: {} }));
  expect([document.bindings.length, document.consumers[0].queue, document.producers[1].exchange]).toEqual([
    1,
    undefined,
    undefined,
  ]);
});

it('an edit that could not be loaded again is refused', () => {
  expect(() => updateNode(documentWith('x', 'q'), ref('consumer', 'c'), { prefetch: -1 })).toThrow(
    /prefetch/,
  );
});

describe('an edge', () => {
  const bare = loadDocument({
    warren: 1,
    producers: [{ name: 'p', routing_key: 'q' }],
    exchanges: [
      { name: 'x', type: 'fanout' },
      { name: 'y', type: 'topic', internal: true },
    ],
    queues: [{ name: 'q' }, { name: 'r' }],
    consumers: [{ name: 'c' }],
  });
  const kinds = { p: 'producer', x: 'exchange', y: 'exchange', q: 'queue', r: 'queue', c: 'consumer' };
  const between = (from, to, outlet = 'main') => {
    const ends = { from: ref(kinds[from], from), to: ref(kinds[to], to) };
    return { ...ends, kind: edgeKindBetween(bare, ends.from, ends.to, outlet) };
  };

  it.each([
    ['p', 'x', 'main', { producers: [{ exchange: 'x' }] }],
    ['p', 'q', 'main', { producers: [{ exchange: '', routing_key: 'q' }] }],
    ['y', 'q', 'main', { bindings: [{ source: 'y', destination: 'q', routing_key: '#' }] }],
    ['x', 'y', 'main', { bindings: [{ destination: 'y', destination_type: 'exchange' }] }],
    ['x', 'y', 'side', { exchanges: [{ arguments: { 'alternate-exchange': 'y' } }, {}] }],
    ['q', 'c', 'main', { consumers: [{ queue: 'q' }] }],
    ['q', 'x', 'side', { queues: [{ arguments: { 'x-dead-letter-exchange': 'x' } }, {}] }],
    [
      'q',
      'r',
      'side',
      { queues: [{ arguments: { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'r' } }, {}] },
    ],
  ])(
    'from %s to %s by the %s outlet changes the right setting, and can be removed',
    (from, to, outlet, effect) => {
      const edge = between(from, to, outlet);
      expect(connect(bare, edge)).toMatchObject(effect);
      expect(disconnect(connect(bare, edge), edge)).toEqual(bare);
    },
  );

  it('is refused into an internal exchange, or as a second binding to a fanout', () => {
    expect(() => between('p', 'y')).toThrow(/is internal/);
    expect(() => connect(connect(bare, between('x', 'q')), between('x', 'q'))).toThrow(/ignores keys/);
  });
});

it('gives a new producer and a new direct binding the same key, whichever is drawn first', () => {
  const bare = loadDocument({
    warren: 1,
    producers: [{ name: 'p' }],
    exchanges: [{ name: 'x', type: 'direct' }],
    queues: [{ name: 'q' }],
  });
  const edges = [
    { kind: 'publish', from: ref('producer', 'p'), to: ref('exchange', 'x') },
    { kind: 'binding', from: ref('exchange', 'x'), to: ref('queue', 'q') },
  ];
  for (const { producers, bindings } of [edges.reduce(connect, bare), edges.reduceRight(connect, bare)])
    expect(producers[0].routing_key).toBe(bindings[0].routing_key);
});

it.each([
  [{}, { mode: 'worker', prefetch: 10 }],
  [
    { mode: 'by-hand', prefetch: 3 },
    { mode: 'by-hand', prefetch: 3 },
  ],
  [
    { mode: 'worker', auto_ack: true, poll_ms: 500 },
    { auto_ack: false, prefetch: 10 },
  ],
  [{ protocol: '1.0' }, { mode: 'worker', prefetch: 0, credit: 100 }],
])(
  'gives a consumer %j the settings that a stream requires, when connected or fixed',
  (settings, expected) => {
    const drawn = (queue) =>
      loadDocument({
        warren: 1,
        queues: [{ name: 's', arguments: { 'x-queue-type': 'stream' } }],
        consumers: [{ name: 'c', queue, ...settings }],
      });
    const connected = connect(drawn(undefined), {
      kind: 'consume',
      from: ref('queue', 's'),
      to: ref('consumer', 'c'),
    });
    for (const document of [connected, fixErrors(drawn('s'))]) {
      expect(document.consumers[0]).toMatchObject(expected);
      expect(checkErrors(document)).toEqual([]);
    }
  },
);
