import { DOMParser } from '@xmldom/xmldom';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { overlapArea, pointOnCurve } from '@/lib/diagram/geometry';
import { loadDocument } from '@/lib/document/io/load';
import { examples } from '@/lib/lessons/examples';
import { toSvg } from '@/lib/formats/svg';
import { delayLevels } from '@/test/support/documents/delay-levels';
import { services, shards, wideFan } from '@/test/support/documents/overview-topologies';
import { foldsToCollapse } from './auto-collapse';
import { detailPositions } from './detail-positions';
import { flattenFolds } from './folds';
import { layOutOverview } from './layout';
import { itemWidth, LEGIBLE_ZOOM } from './metrics';
import { scopeOf } from './scope';

const window = { width: 1325, height: 705 };

function open(input, { collapsed = undefined, focus = undefined, size = window } = {}) {
  const scope = scopeOf(loadDocument({ warren: 1, ...input }), undefined, focus);
  return {
    scope,
    ...layOutOverview(scope, { window: size, collapsed: collapsed ?? foldsToCollapse(scope, size) }),
  };
}
const lines = ({ items }) =>
  items.map(({ name, chips }) => [name, ...chips.map(({ text }) => text)].join(' | ')).sort();

/** What is wrong with a layout: something missing, overlapping or outside, or a link that is broken or passes under an item. */
function faultsOf({ scope, items, links, itemOf, linkOf, frames, width, height }) {
  const faults = [];
  const shown = items.flatMap(({ nodes }) => nodes.map(({ id }) => id));
  if (shown.length !== scope.nodes.length || new Set(shown).size !== shown.length)
    faults.push('a node is not shown exactly once');
  for (const edge of scope.edges)
    if (!linkOf.has(edge.id) && itemOf.get(edge.source) !== itemOf.get(edge.target))
      faults.push(`${edge.id} has no link`);
  const boxes = [...items, ...links.flatMap(({ id, labelBox }) => (labelBox ? { id, ...labelBox } : []))];
  for (const [index, box] of boxes.entries()) {
    if (box.x < 0 || box.y < 0 || box.x + box.width > width || box.y + box.height > height)
      faults.push(`${box.id} is outside`);
    for (const other of boxes.slice(0, index))
      if (overlapArea(box, other) > 0) faults.push(`${box.id} overlaps ${other.id}`);
  }
  for (const item of items) {
    if (item.width < itemWidth(item)) faults.push(`${item.id} is too narrow`);
    for (const frame of frames)
      if (overlapArea(item, frame) !== (frame.vhost === item.frame ? item.width * item.height : 0))
        faults.push(`${item.id} is in the wrong frame`);
  }
  const touches = (point, item) =>
    overlapArea({ x: point.x - 1, y: point.y - 1, width: 2, height: 2 }, itemOf.get(item.id)) > 0;
  for (const { id, path, source, target, isTag } of links) {
    if (!touches(path[0][0], source) || !touches(path.at(-1)[3], target)) faults.push(`${id} misses an end`);
    if (
      path.some(
        ([start], index) =>
          index > 0 && (start.x !== path[index - 1][3].x || start.y !== path[index - 1][3].y),
      )
    )
      faults.push(`${id} has a gap`);
    const points = isTag ? [] : path.flatMap((curve) => [0.25, 0.5, 0.75].map((t) => pointOnCurve(curve, t)));
    if (
      points.some((point) =>
        items.some((item) => overlapArea({ ...point, width: 0.1, height: 0.1 }, item) > 0),
      )
    )
      faults.push(`${id} passes under an item`);
  }
  return faults;
}

const names = fc.uniqueArray(fc.stringMatching(/^[a-c]{1,12}([.-][a-c\d]{1,2}){0,2}$/), {
  minLength: 1,
  maxLength: 45,
  size: 'max',
});
const topologies = fc
  .tuple(
    names,
    names,
    fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(9)), { maxLength: 70, size: 'max' }),
    fc.integer({ min: 1, max: 3 }),
    fc.integer({ min: 1, max: 12 }),
  )
  .map(([exchangeNames, queueNames, picks, vhosts, exchangeCount]) => {
    const exchanges = exchangeNames
      .slice(0, exchangeCount)
      .map((name, index) => ({ name, type: 'topic', vhost: `v${index % vhosts}` }));
    const queues = queueNames.map((name, index) => ({ name, vhost: `v${index % vhosts}`, arguments: {} }));
    const bindings = picks.flatMap(([from, to, kind], index) => {
      const source = exchanges[from % exchanges.length];
      const target = kind === 0 ? exchanges[to % exchanges.length] : queues[to % queues.length];
      if (source.vhost !== target.vhost) return [];
      if (kind === 1) target.arguments['x-dead-letter-exchange'] = source.name;
      const destination_type = kind === 0 ? 'exchange' : 'queue';
      return kind === 1
        ? []
        : {
            vhost: source.vhost,
            source: source.name,
            destination: target.name,
            destination_type,
            routing_key: `key.${index}`,
          };
    });
    return { exchanges, queues, bindings };
  });

describe('the layout', () => {
  it('shows every node and edge of any topology, with nothing overlapping', () => {
    fc.assert(
      fc.property(
        topologies,
        fc.infiniteStream(fc.boolean()),
        fc.constantFrom(window, { width: 400, height: 300 }),
        (input, coins, size) => {
          const folds = flattenFolds(scopeOf(loadDocument({ warren: 1, ...input })).folds);
          const collapsed = new Set(
            folds.filter(() => coins.next().value && coins.next().value).map(({ id }) => id),
          );
          expect(faultsOf(open(input, { collapsed, size }))).toEqual([]);
        },
      ),
      { numRuns: 60 },
    );
  });

  it.each(Object.keys(examples))('draws the example %s', (name) =>
    expect(faultsOf(open(examples[name]))).toEqual([]),
  );

  it('cuts a fan of 59 queues into columns, so that every name is legible', () => {
    const layout = open(wideFan(59));
    expect(faultsOf(layout)).toEqual([]);
    expect(layout.items).toHaveLength(60);
    expect(layout.zoom).toBeGreaterThanOrEqual(LEGIBLE_ZOOM);
  });

  it('wraps the 28 delay levels, when they are expanded, to fill the window', () => {
    const layout = open(delayLevels(), { collapsed: new Set() });
    expect(faultsOf(layout)).toEqual([]);
    expect(layout.zoom).toBeGreaterThan(0.7);
  });

  it('takes the shape of the window', () => {
    const shape = (size) => {
      const { width, height } = open(services(20, 8), { collapsed: new Set(), size });
      return width / height / (size.width / size.height);
    };
    for (const size of [window, { width: 700, height: 1300 }])
      expect(Math.abs(Math.log(shape(size)))).toBeLessThan(Math.log(1.6));
  });

  it('gives the detail view positions at which full nodes do not overlap', () => {
    const boxes = [...detailPositions(loadDocument(services(6, 9, (index) => `v${index % 2}`))).values()].map(
      (at) => ({ ...at, width: 208, height: 170 }),
    );
    expect(boxes).toHaveLength(64);
    expect(
      boxes.filter((box, index) => boxes.slice(0, index).some((other) => overlapArea(box, other) > 0)),
    ).toEqual([]);
  });
});

describe('folding', () => {
  it('stacks delay levels, and counts the bindings between the stacks', () => {
    const layout = open(delayLevels());
    expect(lines(layout)).toEqual([
      'celery_delayed_delivery | topic',
      'celery_delayed_{0…27} | × 28',
      'celery_delayed_{0…27} | × 28 | topic | chained',
      'tasks',
    ]);
    expect(layout.links.flatMap(({ label, labelBox }) => (labelBox ? label : [])).sort()).toEqual([
      '#.tasks',
      '1 binding',
      '28 bindings',
      'dead letters',
      'dead letters',
    ]);
  });

  it('stacks 100 shards, and leaves a few alone while they fit', () => {
    expect(lines(open(shards(100)))).toEqual(['audit', 'jobs | direct', 'jobs.shard-{0…99} | × 100']);
    expect(open(shards(12)).items).toHaveLength(14);
  });

  it('does not write numbers with a gap as a range', () => {
    const queues = shards(30).queues.filter(({ name }) => name !== 'jobs.shard-7');
    expect(lines(open({ queues }))).toEqual(['audit', 'jobs.shard-* | × 29']);
  });

  it.each([
    ['2,000 nodes with prefixes', services(27, 73)],
    ['500 names with nothing in common', wideFan(500)],
    ['30 vhosts', services(60, 9, (index) => `tenant-${index % 30}`)],
  ])('opens %s as legible groups', (_, input) => {
    const layout = open(input);
    expect(faultsOf(layout)).toEqual([]);
    expect(layout.zoom).toBeGreaterThanOrEqual(LEGIBLE_ZOOM);
    expect(layout.items.length).toBeGreaterThan(15);
  });

  it('turns dead-letter links into a shared exchange into tags', () => {
    const layout = open(services(1, 2));
    expect(lines(layout)).toEqual([
      'dead | fanout | A · 2 in',
      'orders.events | topic',
      'orders.orders.archive | ↳ A',
      'orders.orders.support | ↳ A',
      'parked',
    ]);
    expect(layout.links.filter(({ isTag }) => isTag)).toHaveLength(2);
  });

  it('marks a queue whose dead letters go wherever their key says', () =>
    expect(lines(open({ queues: [{ name: 'wait', arguments: { 'x-dead-letter-exchange': '' } }] }))).toEqual([
      'wait | ↳ by key',
    ]));

  it('lays out only the flow through a focused node, which is never folded', () => {
    const layout = open(services(27, 73), {
      focus: [scopeOf(loadDocument(services(1, 2))).nodes.find(({ ref }) => ref.name.endsWith('support')).id],
    });
    expect(layout.items.map(({ name }) => name).sort()).toEqual([
      'dead',
      'orders.events',
      'orders.orders.support',
      'parked',
    ]);
  });
});

describe('the SVG file', () => {
  const textsOf = ({ files }) => {
    const onError = (_, message) => expect.fail(message);
    return [
      ...new DOMParser({ onError })
        .parseFromString(files[0].text, 'image/svg+xml')
        .getElementsByTagName('text'),
    ].map(({ textContent }) => textContent);
  };

  it('has whole names, however long or awkward', () => {
    const queues = ['q'.repeat(255), '<b>&"$&', '注文.キュー'].map((name) => ({ name }));
    const exported = toSvg(loadDocument({ warren: 1, title: '</title>\u0001', queues }));
    expect(textsOf(exported)).toEqual(expect.arrayContaining(queues.map(({ name }) => name)));
    expect(exported.leftOut).toEqual([]);
  });

  it('says what it has folded or hidden', () => {
    const { leftOut } = toSvg(loadDocument({ ...shards(100), vhosts: [{ name: 'spare' }] }));
    expect(leftOut).toEqual([
      expect.stringContaining('100 queues are folded'),
      '1 empty vhost is not drawn.',
    ]);
  });
});
