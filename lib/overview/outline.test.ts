import { describe, expect, it } from 'vitest';
import { overlapArea } from '@/lib/diagram/geometry';
import { loadDocument } from '@/lib/document/io/load';
import { entries, findLesson } from '@/lib/lessons/catalogue';
import { examples } from '@/lib/lessons/examples';
import { layOutAtFullSize, layOutOutline } from './outline';
import { scopeOf } from './scope';

const optionsFor = (width, height = 400) => ({ window: { width, height }, collapsed: new Set() });

/** Each exchange feeds a queue and the next exchange, so every level is a branch. */
const ladder = loadDocument({
  warren: 1,
  exchanges: [...'abcdefghi'].map((name) => ({ name, type: 'topic' })),
  queues: [...'abcdefgh'].map((name) => ({ name: `${name}.queue` })),
  bindings: [...'abcdefgh'].flatMap((source, index) => [
    { source, destination: `${source}.queue`, routing_key: 'a.rather.long.key.'.repeat(4) },
    { source, destination: 'abcdefghi'[index + 1], destination_type: 'exchange', routing_key: '#' },
  ]),
});

const documents = [
  ...Object.entries(examples).map(([name, example]) => [name, loadDocument(example)]),
  ...entries.map(({ name }) => [`the solution of ${name}`, findLesson(name).challenge.solution]),
  ['a ladder', ladder],
];

describe('the outline', () => {
  it.each(documents)('fits %s into 340 px, with every edge and no overlap', (_, document) => {
    const scope = scopeOf(document);
    const { items, links, linkOf, height } = layOutOutline(scope, optionsFor(340));
    expect(items).toHaveLength(scope.nodes.length + document.notes.length);
    expect(scope.edges.filter(({ id }) => !linkOf.has(id))).toEqual([]);
    const boxes = [...items, ...links.flatMap(({ labelBox }) => labelBox ?? [])];
    for (const [index, box] of boxes.entries()) {
      expect(box.x).toBeGreaterThanOrEqual(0);
      expect(box.x + box.width).toBeLessThanOrEqual(340);
      expect(box.y + box.height).toBeLessThanOrEqual(height);
      expect(boxes.slice(index + 1).filter((other) => overlapArea(box, other) > 0)).toEqual([]);
    }
    // A line that crossed a node would seem to end there.
    for (const [from, , , to] of links.flatMap(({ isTag, path }) => (isTag ? [] : path))) {
      const [x, y] = [Math.min(from.x, to.x), Math.min(from.y, to.y)];
      const stretch = { x, y, width: Math.abs(to.x - from.x) || 1, height: Math.abs(to.y - from.y) || 1 };
      expect(items.filter((item) => overlapArea(item, stretch) > 1).map(({ name }) => name)).toEqual([]);
    }
  });

  it('follows the flow from top to bottom, and indents the branches of a fan', () => {
    const { items } = layOutOutline(scopeOf(loadDocument(examples.topics)), optionsFor(340));
    expect(items.map(({ name, x }) => (x > 0 ? '  ' : '') + name)).toEqual([
      'publisher',
      'exchange.topic',
      '  queue-1',
      '  consumer-1',
      '  queue-2',
      '  consumer-2',
    ]);
  });

  it('gives way to the usual layout where that fits at full size', () => {
    const scope = scopeOf(loadDocument(examples.topics));
    const [wide, narrow] = [1200, 340].map((width) => layOutAtFullSize(scope, optionsFor(width)));
    expect(wide.width).toBeGreaterThan(3 * wide.height);
    expect(narrow.height).toBeGreaterThan(narrow.width);
    expect(Math.min(wide.zoom, narrow.zoom)).toBeGreaterThanOrEqual(1);
  });
});
