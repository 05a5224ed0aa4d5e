import { groupBy, sumOf } from '@/lib/document/collections';
import { frameId } from '@/lib/document/edits/vhosts';
import type { GraphNode } from '@/lib/semantics/graph/graph';
import { compareNames } from './text-width';

/**
 * A set of nodes that can be collapsed into one line. A stack is nodes of one kind whose names differ only in a
 * number. A group is nodes whose names begin alike. Folds nest: a vhost holds groups, which hold groups and stacks.
 */
export interface Fold {
  id: string;
  type: 'vhost' | 'group' | 'stack';
  name: string;
  vhost: string;
  /** All its nodes, including those of its children. */
  members: GraphNode[];
  children: Fold[];
}

const MIN_STACK = 4;
const MIN_GROUP = 3;
/** A fold with more parts than this is divided into alphabetical ranges. */
const MAX_PARTS = 40;
/** If a vhost has at most this many producers, or exchanges, they stay outside its groups. */
const MAX_LOOSE = 8;

/** The parts of a name that vary among repeated objects: a name that the broker made up, a UUID, or a number. */
const VARIABLE = /((?<=^amq\.gen-).+|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|\d+)/i;
const SEPARATOR = /(?<=[.:/_\s-])/;

/** A node or a fold, as one part of a larger fold. */
interface Part {
  name: string;
  members: GraphNode[];
  fold?: Fold;
}

const partOf = (fold: Fold): Part => ({ name: fold.name, members: fold.members, fold });

/** `{0…27}` for numbers without a gap, and otherwise `*`. */
function describeValues(values: string[]): string {
  const isRange = values.every((value, index) => Number(value) === Number(values[0]) + index);
  return isRange ? `{${values[0]}…${values.at(-1)}}` : '*';
}

/** Turns nodes whose names have the same pattern into stacks, in each of which only one part of the name varies. */
function toStacks(nodes: GraphNode[]): Part[] {
  const [first] = nodes;
  if (!first || nodes.length < MIN_STACK)
    return nodes.map((node) => ({ name: node.ref.name, members: [node] }));
  const pieces = nodes.map(({ ref }) => ref.name.split(VARIABLE));
  const pattern = pieces[0] as string[];
  const [index = 0, another] = [...pattern.keys()].filter((at) =>
    pieces.some((own) => own[at] !== pattern[at]),
  );
  if (another !== undefined)
    return [...groupBy(nodes, ({ ref }) => ref.name.split(VARIABLE)[index]).values()].flatMap(toStacks);
  const { kind, vhost } = first.ref;
  const id = `stack:${JSON.stringify([vhost, kind, typeOf(first), pattern.with(index, '')])}`;
  const name = pattern.with(index, describeValues(pieces.map((own) => own[index] ?? ''))).join('');
  return [partOf({ id, type: 'stack', name, vhost, members: nodes, children: [] })];
}

function typeOf({ item }: GraphNode): string {
  return item ? ('type' in item ? item.type : '') : 'undeclared';
}

function findStacks(nodes: GraphNode[]): Part[] {
  const patternOf = (node: GraphNode): string =>
    JSON.stringify([
      node.ref.kind,
      typeOf(node),
      node.ref.name.split(VARIABLE).filter((_, index) => index % 2 === 0),
    ]);
  return [...groupBy(nodes, patternOf).values()]
    .flatMap(toStacks)
    .sort((a, b) => compareNames(a.name, b.name));
}

function toGroup(vhost: string, key: string, name: string, parts: Part[]): Part {
  return partOf({
    id: `group:${JSON.stringify([vhost, key])}`,
    type: 'group',
    name,
    vhost,
    members: parts.flatMap(({ members }) => members),
    children: parts.flatMap(({ fold }) => fold ?? []),
  });
}

/** Keeps the parts few enough to read, even if their names have nothing in common. */
function toRanges(vhost: string, prefix: string, parts: Part[]): Part[] {
  if (parts.length <= MAX_PARTS) return parts;
  const size = Math.ceil(Math.sqrt(parts.length));
  const count = Math.ceil(parts.length / size);
  return Array.from({ length: count }, (_, index) => {
    const own = parts.slice((index * parts.length) / count, ((index + 1) * parts.length) / count);
    return toGroup(vhost, `${prefix} ${index}`, `${own[0]?.name} … ${own.at(-1)?.name}`, own);
  });
}

/** Groups parts by the word of their names at `depth`. They all have the same words before it. */
function findGroups(vhost: string, parts: Part[], depth: number): Part[] {
  const wordsOf = ({ name }: Part): string[] => name.split(SEPARATOR);
  // An exchange named `orders` belongs with the queues named `orders.…`.
  const buckets = groupBy(parts, (part) => wordsOf(part)[depth]?.replace(/(?<=.)[.:/_\s-]$/, ''));
  const grouped = [...buckets].flatMap(([word, own]) => {
    if (word === undefined || own.length < 2 || sumOf(own, ({ members }) => members.length) < MIN_GROUP)
      return own;
    const inner = findGroups(vhost, own, depth + 1);
    if (buckets.size === 1) return inner;
    const prefix = commonPrefix(own.map(wordsOf), depth, word);
    return toGroup(vhost, prefix, `${prefix}*`, inner);
  });
  return toRanges(vhost, parts[0] ? wordsOf(parts[0]).slice(0, depth).join('') : '', grouped);
}

function commonPrefix(names: string[][], depth: number, word: string): string {
  const [first = []] = names;
  const differs = first.findIndex((own, index) => names.some((other) => other[index] !== own));
  const length = differs < 0 ? first.length : differs;
  return length > depth ? first.slice(0, length).join('') : first.slice(0, depth).join('') + word;
}

/** The outermost folds of some nodes. With `byVhost` those are the vhosts. */
export function findFolds(nodes: GraphNode[], byVhost: boolean): Fold[] {
  const sorted = nodes.toSorted((a, b) => compareNames(a.ref.name, b.ref.name));
  return [...groupBy(sorted, ({ ref }) => ref.vhost)].flatMap(([vhost, members]): Fold[] => {
    const parts = findStacks(members);
    const loose = new Set(
      ['producer', 'exchange'].flatMap((kind) => {
        const own = parts.filter((part) => part.members[0]?.ref.kind === kind);
        return own.length <= MAX_LOOSE ? own : [];
      }),
    );
    const grouped = findGroups(
      vhost,
      parts.filter((part) => !loose.has(part)),
      0,
    );
    const children = [...loose, ...grouped].flatMap(({ fold }) => fold ?? []);
    return byVhost
      ? [{ id: frameId(vhost), type: 'vhost', name: vhost, vhost, members, children }]
      : children;
  });
}

/** The folds and all folds inside them, each before its children. */
export function flattenFolds(folds: Fold[]): Fold[] {
  return folds.flatMap((fold) => [fold, ...flattenFolds(fold.children)]);
}
