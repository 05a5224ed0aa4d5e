import { bindingLabelText, edgeLabelLines } from '@/lib/diagram/edge-label-text';
import { edgeStroke } from '@/lib/diagram/edge-stroke';
import { groupBy, sumOf } from '@/lib/document/collections';
import type { Binding } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import { edgeId, type GraphEdge } from '@/lib/semantics/graph/graph';
import type { Chip, Item } from './items';
import { shorten } from './text-width';

/** All the edges of one kind from one item to another. */
export interface Link {
  /** Between two nodes, this is the id of their edge. */
  id: string;
  source: Item;
  target: Item;
  edges: [GraphEdge, ...GraphEdge[]];
  /** The lines of its label. */
  label: string[];
  /** The label only counts the bindings. */
  isFolded: boolean;
  /** It is shown as a chip on its source, and drawn only on demand. */
  isTag: boolean;
}

/** How much an overview shows. It uses the first level at which it fits. */
export interface DetailLevel {
  settings: boolean;
  keyLines: number;
  keyLength: number;
  /** The most dead-letter and alternate links into one target that are drawn. With more, they are tags. */
  sideLinks: number;
  /** Whether a flow that is too wide continues on another line. */
  wraps: boolean;
  groupLinks: boolean;
}

const FULL: DetailLevel = {
  settings: true,
  keyLines: 3,
  keyLength: 60,
  sideLinks: 1,
  wraps: false,
  groupLinks: true,
};
const TAGGED: DetailLevel = { ...FULL, keyLines: 1, keyLength: 40, sideLinks: 0 };

export const DETAIL_LEVELS: DetailLevel[] = [
  FULL,
  TAGGED,
  { ...TAGGED, settings: false, keyLength: 32 },
  { ...TAGGED, settings: false, keyLength: 22 },
  { ...FULL, wraps: true },
  { ...TAGGED, keyLength: 32, wraps: true },
  { ...TAGGED, keyLength: 32, wraps: true, groupLinks: false },
];

/** An item with more tags than this gets one chip that counts them. */
const MAX_TAGS = 2;
/** Several keys share one line if they have at most this many characters together. */
const MAX_JOINED_KEYS = 30;

const isSideEdge = ({ kind }: GraphEdge): boolean => kind === 'dead-letter' || kind === 'alternate';
const isGroup = ({ kind }: Item): boolean => kind === 'group';

/** The lines of an edge's label. A lone binding without a key or headers needs none. */
function linesOf(edge: GraphEdge): string[] {
  if (edge.kind !== 'binding' || edge.type === 'fanout')
    return edge.kind === 'binding' ? [] : edgeLabelLines(edge);
  const isBlank = (binding: Binding): boolean => bindingLabelText(binding, edge.type) === '';
  const lines = edgeLabelLines({ ...edge, bindings: edge.bindings.filter((binding) => !isBlank(binding)) });
  return lines.length > 0 && edge.bindings.some(isBlank)
    ? [edge.type === 'headers' ? 'no headers' : 'no key', ...lines]
    : lines;
}

function labelOf(
  edges: Link['edges'],
  level: DetailLevel,
  joinsFold: boolean,
): Pick<Link, 'label' | 'isFolded'> {
  const lines = [...new Set(edges.flatMap(linesOf))];
  const bindings = sumOf(edges, (edge) => edge.bindings.length);
  const isShort = lines.join(', ').length <= Math.min(level.keyLength, MAX_JOINED_KEYS);
  if (
    bindings > 0 &&
    (joinsFold || (bindings > 1 && lines.length === 0) || (lines.length > level.keyLines && !isShort))
  )
    return { label: [plural(bindings, 'binding')], isFolded: true };
  if (lines.length <= level.keyLines)
    return { label: lines.map((line) => shorten(line, level.keyLength)), isFolded: false };
  const summary = edges[0].kind === 'dead-letter' ? 'dead letters' : plural(lines.length, 'route');
  return { label: [bindings > 0 ? lines.join(', ') : summary], isFolded: false };
}

/** The links between the items. `itemOf` gives the item that shows a node. */
export function listLinks(edges: GraphEdge[], itemOf: ReadonlyMap<string, Item>, level: DetailLevel): Link[] {
  const endsOf = ({ source, target }: GraphEdge): [Item, Item] => [
    itemOf.get(source) as Item,
    itemOf.get(target) as Item,
  ];
  const byEnds = groupBy(edges, (edge) => edgeId(edge.kind, endsOf(edge)[0].id, endsOf(edge)[1].id));
  const links = [...byEnds].flatMap(([id, list]): Link[] => {
    const own = list as Link['edges'];
    const [source, target] = endsOf(own[0]);
    if (source === target && source.kind !== own[0].from.kind) return [];
    const isTag =
      source === target ||
      source.frame !== target.frame ||
      source.kind === 'vhost' ||
      (!level.groupLinks && (isGroup(source) || isGroup(target)));
    return [
      { id, source, target, edges: own, isTag, ...labelOf(own, level, Boolean(source.fold ?? target.fold)) },
    ];
  });
  for (const same of groupBy(
    links.filter(({ edges: [edge] }) => isSideEdge(edge)),
    ({ target }) => target,
  ).values())
    if (same.length > level.sideLinks) for (const link of same) link.isTag = true;
  return links;
}

/** A, B, … Z, AA, AB, … */
function letterAt(index: number): string {
  return (index >= 26 ? letterAt(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26));
}

function tagColour({ edges: [edge] }: Link): Chip['colour'] {
  const { colour } = edgeStroke(edge);
  return colour === 'wire' ? 'ink' : (colour as Chip['colour']);
}

const tagVerbs = {
  'dead-letter': 'Dead letters go to',
  alternate: 'Unroutable messages go to',
  shovel: 'A shovel moves messages to',
  binding: 'Bindings lead to',
  publish: 'Publishes to',
  consume: 'Is read by',
};

const describeTag = ({ edges: [edge], target }: Link): string =>
  `${tagVerbs[edge.kind]} “${target.name}”${edge.routingKey === undefined ? '' : ` as “${edge.routingKey}”`}.`;

/**
 * Adds a chip for each link that is not drawn: "↳ A" on its source, and "A · 3 in" on its target. Returns the
 * sentences that explain those chips.
 */
export function addTags(links: Link[]): string[] {
  const tags = links.filter(({ isTag }) => isTag);
  for (const link of tags.filter(({ source, target }) => source === target)) {
    const { source, edges } = link;
    const isChain = edges.length >= source.nodes.length - 1;
    const inside = isChain ? 'chained' : `${plural(edges.length, 'link')} inside`;
    const text = source.fold ? inside : edges[0].kind === 'dead-letter' ? '↳ itself' : '→ itself';
    const title = source.fold
      ? `They have ${plural(edges.length, 'link')} to each other.`
      : describeTag(link);
    source.chips.push({ text, title, colour: tagColour(link) });
  }
  const lettered = [
    ...groupBy(
      tags.filter(({ source, target }) => source !== target),
      ({ source }) => source,
    ),
  ].flatMap(([source, own]) => {
    if (own.length <= MAX_TAGS) return own;
    source.chips.push({
      text: `→ ${own.length} links`,
      colour: 'ink',
      title: own.map(describeTag).join('\n'),
    });
    return [];
  });
  const byTarget = [...groupBy(lettered, ({ target }) => target)].sort(([, a], [, b]) => b.length - a.length);
  for (const [index, [target, own]] of byTarget.entries()) {
    const letter = letterAt(index);
    for (const link of own) {
      const { kind } = link.edges[0];
      const sign = { 'dead-letter': '↳', alternate: 'alternate', shovel: 'shovel' }[kind as string] ?? '→';
      link.source.chips.push({
        text: `${sign} ${letter}`,
        colour: tagColour(link),
        title: describeTag(link),
      });
    }
    const count = sumOf(own, ({ edges }) => edges.length);
    target.chips.push({
      text: `${letter} · ${count.toLocaleString('en')} in`,
      colour: tagColour(own[0] as Link),
      title: `${plural(count, 'link')} tagged ${letter} ${count === 1 ? 'ends' : 'end'} here.`,
    });
  }
  if (lettered.length === 0) return [];
  return lettered.every(({ edges }) => edges[0].kind === 'dead-letter')
    ? ['↳ A means that dead letters go to the node marked A.']
    : ['A tag with a letter leads to the node marked with that letter. ↳ stands for dead letters.'];
}
