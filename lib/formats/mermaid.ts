import { DEFAULT_VHOST } from '@/lib/document/fields';
import { builtInExchanges } from '@/lib/document/identity';
import type { Binding, Document, NodeKind } from '@/lib/document/schema';
import { graphOf, isBuiltInNode, type GraphEdge, type GraphNode } from '@/lib/semantics/graph/graph';
import { queueType, withQueueTypes } from '@/lib/semantics/settings/queue-type';
import { describeUnsupportedFields } from './left-out';
import type { Exported } from './types';

const TARGET = 'a Mermaid diagram';

/** Mermaid's default `maxEdges` and `maxTextSize`. Only the page that shows a diagram can raise them. */
const MAX_EDGES = 500;
const MAX_CHARACTERS = 50_000;

const shapes: Record<NodeKind, [open: string, close: string]> = {
  producer: ['([', '])'],
  exchange: ['{{', '}}'],
  queue: ['[[', ']]'],
  consumer: ['(', ')'],
};

// Even inside quotes, Mermaid interprets Markdown, HTML, formulas, icons, directives and `direction TB`.
const MARKUP =
  /[^\p{L}\p{N}\p{M} ./,'()?_-]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])|^[ -]|(?<=^\d+)[.)]|(?<=www)\.|(?<=direction| ) | $/giu;

/** Escapes text so that Mermaid shows it literally. A control character is shown as its Unicode symbol. */
function escapeLabel(text: string): string {
  return text.replace(MARKUP, (character) => {
    const code = character.codePointAt(0) ?? 0;
    // HTML maps the codes 0x7f to 0x9f to other characters, and they have no symbols, so they become U+FFFD.
    return `#${code < 0x20 ? 0x2400 + code : code >= 0x7f && code < 0xa0 ? 0xfffd : code};`;
  });
}

const label = (lines: string[]): string => `"${lines.map(escapeLabel).join('<br>') || '#32;'}"`;

function nodeLines(node: GraphNode): string[] {
  const { ref, item } = node;
  if (ref.kind === 'exchange' && ref.name === '') return ['(default exchange)'];
  if (!item)
    return [ref.name, isBuiltInNode(node) ? (builtInExchanges.get(ref.name) ?? '') : '(not declared)'];
  if ('type' in item) return [ref.name, item.type];
  if ('instances' in item && item.instances > 1) return [ref.name, `${item.instances} instances`];
  if (!('anonymous' in item)) return [ref.name];
  const type = queueType(item);
  return [ref.name, ...(item.anonymous ? ['(anonymous)'] : type === 'classic' ? [] : [type])];
}

function bindingLine({ routing_key, arguments: table }: Binding, type: string | undefined): string {
  if (type !== 'headers') return type === 'fanout' ? '' : routing_key || '(no key)';
  return Object.entries(table)
    .map(([name, value]) => `${name}=${typeof value === 'string' ? value : JSON.stringify(value)}`)
    .join(', ');
}

function edgeLines({
  kind,
  role,
  to,
  bindings,
  type,
  routingKey,
  retries,
  byPolicy,
  lookups,
}: GraphEdge): string[] {
  if (lookups) return lookups.map((key) => (key === undefined ? 'default' : `lookup ${key}`));
  if (kind === 'binding') return bindings.map((binding) => bindingLine(binding, type)).filter(Boolean);
  if (!role && (kind === 'consume' || (kind === 'publish' && to.kind === 'exchange'))) return [];
  const words = {
    publish: 'default exchange',
    alternate: 'alternate',
    'dead-letter': 'dead letters',
    shovel: 'shovel',
    consume: '',
  };
  const key = routingKey === undefined ? [] : `as ${routingKey || '(no key)'}`;
  return [[role ?? words[kind], retries?.join(', ') ?? [], key, byPolicy ? '(policy)' : []].flat().join(' ')];
}

/** Exports the canvas as a flowchart, with a box for each vhost. */
export function toMermaid(document: Document): Exported {
  const graph = graphOf(withQueueTypes(document));
  const ids = new Map<string, string>();
  const byVhost = new Map<string, string[]>();
  for (const node of graph.nodes.values()) {
    const { kind, vhost } = node.ref;
    const id = `${kind.charAt(0)}${ids.size + 1}`;
    ids.set(node.id, id);
    if (!byVhost.has(vhost)) byVhost.set(vhost, []);
    byVhost.get(vhost)?.push(`  ${id}${shapes[kind].join(label(nodeLines(node)))}`);
  }
  const isPlain = byVhost.size === 1 && byVhost.has(DEFAULT_VHOST);
  const boxes = [...byVhost].flatMap(([vhost, lines], index) =>
    isPlain
      ? lines
      : [
          `  subgraph v${index + 1} [${label([`vhost ${vhost}`])}]`,
          '    direction LR',
          ...lines.map((line) => `  ${line}`),
          '  end',
        ],
  );
  const edges = [...graph.edges.values()].map((edge) => {
    const lines = edgeLines(edge);
    const arrow =
      edge.kind === 'dead-letter' || edge.kind === 'alternate'
        ? '-.->'
        : edge.kind === 'shovel'
          ? '==>'
          : '-->';
    return `  ${ids.get(edge.source)} ${arrow}${lines.length > 0 ? `|${label(lines)}|` : ''} ${ids.get(edge.target)}`;
  });
  const text = `${['flowchart LR', ...boxes, ...edges].join('\n')}\n`;

  const drawn = ['exchanges', 'queues', 'bindings', 'shovels', 'producers', 'consumers'] as const;
  const leftOut = describeUnsupportedFields(document, TARGET, drawn, {
    policies: 'Only the dead-letter and alternate links that come from policies are drawn.',
  });
  if (graph.nodes.size > 0)
    leftOut.unshift(
      'A diagram shows names, types and links. All other settings and arguments have no place in it.',
    );
  if (edges.length > MAX_EDGES || text.length > MAX_CHARACTERS)
    leftOut.push(
      `Mermaid draws at most ${MAX_EDGES} links and ${MAX_CHARACTERS} characters unless its maxEdges and maxTextSize are raised, and this has ${edges.length} and ${text.length}. Export a part of the topology.`,
    );
  return { files: [{ path: 'topology.mmd', text }], leftOut };
}
