import { queueChips } from '@/lib/diagram/queue-chips';
import { groupBy } from '@/lib/document/collections';
import { noteId } from '@/lib/document/edits/notes';
import { frameId } from '@/lib/document/edits/vhosts';
import { builtInExchanges } from '@/lib/document/identity';
import type { Document, Exchange, NodeKind, Queue } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import { isBuiltInNode, type GraphNode } from '@/lib/semantics/graph/graph';
import { queueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { queueType, withQueueType } from '@/lib/semantics/settings/queue-type';
import type { Fold } from './folds';
import type { Scope } from './scope';
import { compareNames, shorten } from './text-width';

/** A few words at the right end of an item. */
export interface Chip {
  text: string;
  /** The name of a colour of the theme. */
  colour: 'muted' | 'ink' | 'danger' | 'caution' | 'queue';
  /** The same in a full sentence. */
  title?: string;
}

/** One line of the overview: a node, a note, or a collapsed fold. */
export interface Item {
  id: string;
  /** A stack has the kind of its nodes. */
  kind: NodeKind | 'note' | 'group' | 'vhost';
  name: string;
  /** The vhost in whose frame it lies. */
  frame?: string;
  nodes: GraphNode[];
  fold?: Fold;
  chips: Chip[];
  /** Something names it, but the document does not declare it. */
  isUndeclared?: boolean;
  /** The ids of those of its nodes that are streams. */
  streams?: ReadonlySet<string>;
}

const MAX_SETTINGS = 2;
export const MAX_NOTE_LENGTH = 60;
const KINDS = ['producer', 'exchange', 'queue', 'consumer'] as const;

const isDefaultExchange = ({ kind, name }: Pick<Item, 'kind' | 'name'>): boolean =>
  kind === 'exchange' && name === '';
const isUndeclared = (node: GraphNode): boolean =>
  !node.item && !isBuiltInNode(node) && !isDefaultExchange(node.ref);

const isStream = ({ ref, item }: GraphNode, { vhosts }: Document): boolean =>
  ref.kind === 'queue' && item !== undefined && queueType(withQueueType(item as Queue, vhosts)) === 'stream';

function settingsOf(node: GraphNode, document: Document): string[] {
  const { ref, item } = node;
  if (isUndeclared(node)) return [];
  if (ref.kind === 'exchange')
    return [(item as Exchange | undefined)?.type ?? builtInExchanges.get(ref.name) ?? 'direct'];
  if (ref.kind !== 'queue') return [];
  const queue = item as Queue;
  const scope = scopeOf(document);
  return queueChips(queue, queueSettings(queue, scope), scope.profile).filter((chip) => chip !== false);
}

/** Whether a queue's dead letters have no one target, and therefore no link. */
function deadLettersByKey({ ref, item }: GraphNode, document: Document): boolean {
  const deadLetter =
    ref.kind === 'queue' && item ? queueSettings(item as Queue, scopeOf(document)).deadLetter : undefined;
  return deadLetter?.exchange === '' && !deadLetter.routingKey;
}

/** The settings that all the nodes share. */
function settingChips(nodes: GraphNode[], document: Document): Chip[] {
  const [first = [], ...others] = nodes.map((node) => settingsOf(node, document));
  const shared = first.filter((text) => others.every((own) => own.includes(text)));
  const chips = shared.map((text): Chip => ({ text, colour: 'muted' }));
  if (chips.length <= MAX_SETTINGS) return chips;
  const rest = shared.slice(MAX_SETTINGS - 1);
  return [
    ...chips.slice(0, MAX_SETTINGS - 1),
    { text: `+${rest.length}`, colour: 'muted', title: rest.join(', ') },
  ];
}

/** The name as it is written on a line. The default exchange's own name is empty. */
export const shownName = ({ name, kind }: Item): string =>
  isDefaultExchange({ name, kind }) ? '(default exchange)' : name.replace(/\s/g, ' ');

/** For example "2 exchanges, 40 queues". */
export function countKinds(nodes: GraphNode[]): string {
  const byKind = groupBy(nodes, ({ ref }) => ref.kind);
  return KINDS.flatMap((kind) => (byKind.has(kind) ? plural(byKind.get(kind)?.length ?? 0, kind) : [])).join(
    ', ',
  );
}

function chipsOf(
  nodes: GraphNode[],
  fold: Fold | undefined,
  document: Document,
  withSettings: boolean,
): Chip[] {
  if (fold && fold.type !== 'stack') return [{ text: countKinds(nodes), colour: 'muted' }];
  const chips = withSettings ? settingChips(nodes, document) : [];
  if (nodes.every((node) => deadLettersByKey(node, document)))
    chips.push({
      text: '↳ by key',
      colour: 'danger',
      title: 'Dead letters go through the default exchange, to the queue that their routing key names.',
    });
  if (nodes.every(isUndeclared)) chips.push({ text: 'not declared', colour: 'danger' });
  if (fold)
    chips.unshift({
      text:
        nodes.length < fold.members.length
          ? plural(nodes.length, 'other')
          : `× ${nodes.length.toLocaleString('en')}`,
      colour: 'ink',
      title: countKinds(nodes),
    });
  return chips;
}

function outermostCollapsed(folds: Fold[], collapsed: ReadonlySet<string>): Fold[] {
  return folds.flatMap((fold) =>
    collapsed.has(fold.id) ? fold : outermostCollapsed(fold.children, collapsed),
  );
}

export interface ItemOptions {
  /** Notes are not shortened, because the layout can give them several lines. */
  hasWholeNotes?: boolean;
  collapsed: ReadonlySet<string>;
  /** Nodes that have lines of their own, even if their stack or group is collapsed. */
  pinned?: ReadonlySet<string>;
  showEmptyVhosts?: boolean;
}

/** The lines of an overview, sorted by name. */
export function listItems(scope: Scope, options: ItemOptions, withSettings: boolean): Item[] {
  const { document } = scope;
  const folds = outermostCollapsed(scope.folds, options.collapsed);
  const foldedIn = ({ type, members }: Fold): GraphNode[] =>
    type === 'vhost' ? members : members.filter(({ id }) => !options.pinned?.has(id));
  const hidden = new Set(folds.flatMap(foldedIn));
  const toItem = (nodes: GraphNode[], fold?: Fold): Item => {
    const { id, ref } = nodes[0] as GraphNode;
    return {
      id: fold?.id ?? id,
      kind: fold && fold.type !== 'stack' ? fold.type : ref.kind,
      name: fold?.name ?? ref.name,
      frame: scope.hasFrames && fold?.type !== 'vhost' ? ref.vhost : undefined,
      nodes,
      fold,
      chips: chipsOf(nodes, fold, document, withSettings),
      isUndeclared: nodes.every(isUndeclared),
      streams: new Set(nodes.flatMap((node) => (isStream(node, document) ? node.id : []))),
    };
  };
  const emptyVhosts = (options.showEmptyVhosts ? scope.emptyVhosts : []).map((name): Item => ({
    id: frameId(name),
    kind: 'vhost',
    name,
    nodes: [],
    chips: [{ text: 'empty', colour: 'muted' }],
  }));
  const notes = (scope.isFocused ? [] : document.notes).map(({ text }, index): Item => {
    const whole = text.replace(/\s+/g, ' ').trim() || 'An empty note';
    const name = options.hasWholeNotes ? whole : shorten(whole, MAX_NOTE_LENGTH);
    return { id: noteId(index), kind: 'note', name, nodes: [], chips: [] };
  });
  return [
    ...[
      ...folds.flatMap((fold) => (foldedIn(fold).length > 0 ? toItem(foldedIn(fold), fold) : [])),
      ...scope.nodes.filter((node) => !hidden.has(node)).map((node) => toItem([node])),
      ...emptyVhosts,
    ].sort((a, b) => compareNames(a.name, b.name)),
    ...notes,
  ];
}
