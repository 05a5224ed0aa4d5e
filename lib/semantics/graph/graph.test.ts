import { expect, it } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { recordedCases } from '@/test/support/recorded-cases';
import { positionsOf } from './default-positions';
import { graphOf } from './graph';

it('draws arguments, policies and names that are never declared', () => {
  const { nodes, edges } = graphOf(
    loadDocument({
      warren: 1,
      queues: [{ name: 'a', arguments: { 'x-dead-letter-exchange': 'missing' } }, { name: 'b' }],
      bindings: ['one', 'two'].map((routing_key) => ({
        source: 'amq.direct',
        destination: 'a',
        routing_key,
      })),
      policies: [{ name: 'p', pattern: '.', definition: { 'dead-letter-exchange': 'amq.fanout' } }],
    }),
  );
  expect(
    [...edges.values()].map((edge) => [
      edge.kind,
      edge.from.name,
      edge.to.name,
      edge.bindings.length,
      edge.byPolicy,
    ]),
  ).toEqual([
    ['binding', 'amq.direct', 'a', 2, undefined],
    ['dead-letter', 'a', 'missing', 0, false],
    ['dead-letter', 'b', 'amq.fanout', 0, true],
  ]);
  expect([...nodes.values()].filter((node) => !node.item).map((node) => node.ref.name)).toEqual([
    'amq.direct',
    'missing',
    'amq.fanout',
  ]);
});

it('gives every node its own position in a document without a layout, even with cycles', () => {
  for (const { json } of recordedCases('rules', 'random')) {
    const graph = graphOf(loadDocument(json));
    const places = [...positionsOf(graph, []).values()].map(({ x, y }) => `${x} ${Math.floor(y / 100)}`);
    expect(new Set(places).size).toBe(graph.nodes.size);
  }
});
