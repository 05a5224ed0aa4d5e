import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadDocument } from '@/lib/document/io/load';
import { awkwardText } from '../../test/support/documents/awkward-topologies';
import { toMermaid } from './mermaid';

const exported = (parts) => toMermaid(loadDocument({ warren: 1, ...parts }));
const linesOf = (parts) => exported(parts).files[0].text.trim().split(/\n */);

test('a diagram has every node and edge, and marks the edges that come from policies', () =>
  expect(
    linesOf({
      producers: [{ name: 'shop', exchange: 'orders' }],
      exchanges: [{ name: 'orders', type: 'topic', arguments: { 'alternate-exchange': 'amq.fanout' } }],
      queues: [{ name: 'billing', arguments: { 'x-queue-type': 'quorum' } }],
      bindings: ['*.paid', 'due'].map((routing_key) => ({
        source: 'orders',
        destination: 'billing',
        routing_key,
      })),
      policies: [{ name: 'p', pattern: '^billing', definition: { 'dead-letter-exchange': 'dead' } }],
      consumers: [{ name: 'clerk', queue: 'billing', instances: 2 }],
    }),
  ).toEqual([
    'flowchart LR',
    'p1(["shop"])',
    'e2{{"orders<br>topic"}}',
    'q3[["billing<br>quorum"]]',
    'c4("clerk<br>2 instances")',
    'e5{{"amq.fanout<br>fanout"}}',
    'e6{{"dead<br>(not declared)"}}',
    'p1 --> e2',
    'e2 -->|"#42;.paid<br>due"| q3',
    'q3 --> c4',
    'e2 -.->|"alternate"| e5',
    'q3 -.->|"dead letters (policy)"| e6',
  ]));

test('each vhost has a box', () =>
  expect(linesOf({ queues: [{ name: 'q' }, { name: 'q', vhost: 'end' }] }).slice(1)).toEqual([
    ...['subgraph v1 ["vhost /"]', 'direction LR', 'q1[["q"]]', 'end'],
    ...['subgraph v2 ["vhost end"]', 'direction LR', 'q2[["q"]]', 'end'],
  ]));

test('any name is escaped so that it stays inside its label and loses no character', () =>
  fc.assert(
    fc.property(awkwardText, (name) => {
      const [, line, ...more] = linesOf({ queues: [{ name }] });
      const [, label] = /^q1\[\["((?:#\d+;|[^"#`%<>&*$:{}\\])+)"\]\]$/.exec(line);
      const decoded = label.replace(/#(\d+);/g, (_entity, code) =>
        String.fromCodePoint(code >= 0x2400 && code < 0x2420 ? code - 0x2400 : code),
      );
      expect([decoded, ...more]).toEqual([name.replaceAll('\u0085', '\ufffd')]);
    }),
    { seed: 1, numRuns: 300 },
  ));

test('the export warns when the diagram is larger than Mermaid will draw', () => {
  const sized = (length) =>
    exported({
      bindings: Array.from({ length }, (_, n) => ({ source: 'amq.fanout', destination: `q${n}` })),
    }).leftOut.join();
  expect(sized(500)).not.toMatch(/maxEdges/);
  expect(sized(501)).toMatch(/maxEdges/);
});
