import { bindingLabelText } from '@/lib/diagram/edge-label-text';
import { queueChips } from '@/lib/diagram/queue-chips';
import { groupBy, sumOf } from '@/lib/document/collections';
import { bindingId, builtInExchanges } from '@/lib/document/identity';
import type { Document, Exchange, Queue } from '@/lib/document/schema';
import { compareNames } from '@/lib/overview/text-width';
import type { Graph, GraphEdge, GraphNode } from '@/lib/semantics/graph/graph';
import { queueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';

export type TableName = 'queues' | 'exchanges' | 'bindings';
export type Cell = string | number | undefined;

export interface Row {
  key: string;
  /** The id of the node or the edge that the row selects. */
  id: string;
  /** The nodes to bring into view. */
  nodeIds: string[];
  /** By column heading. A column in which no row has a value is not shown. */
  cells: Record<string, Cell>;
}

export type CountsOf = (
  id: string,
) => Partial<Record<'ready' | 'unacked' | 'delayed' | 'deadLetters', number>> | undefined;

/** The rows of one table. The vhost is a column only if there are several. */
export function rowsOf(
  table: TableName,
  document: Document,
  { nodes, edges }: Graph,
  countsOf: CountsOf,
): Row[] {
  const hasVhosts = new Set([...nodes.values()].map(({ ref }) => ref.vhost)).size > 1;
  const vhostCell = (vhost: string): Cell => (hasVhosts ? vhost : undefined);
  if (table === 'bindings')
    return [...edges.values()].flatMap(({ id, source, target, bindings, type }) =>
      bindings.map((binding) => ({
        key: bindingId(binding),
        id,
        nodeIds: [source, target],
        cells: {
          From: binding.source,
          Key: bindingLabelText(binding, type),
          To: binding.destination,
          Vhost: vhostCell(binding.vhost),
        },
      })),
    );

  const [outgoing, incoming] = [
    groupBy(edges.values(), ({ source }) => source),
    groupBy(edges.values(), ({ target }) => target),
  ];
  const bindingCount = (own: GraphEdge[] = []): number => sumOf(own, ({ bindings }) => bindings.length);
  const targetOf = (id: string, kind: GraphEdge['kind']): Cell =>
    outgoing.get(id)?.find((edge) => edge.kind === kind)?.to.name;
  const queueCells = ({ id, item }: GraphNode): Row['cells'] => {
    const settings = item && queueSettings(item as Queue, scopeOf(document));
    const chips = settings
      ? queueChips(item as Queue, settings, scopeOf(document).profile).filter(Boolean)
      : ['not declared'];
    const { ready, unacked, delayed, deadLetters } = countsOf(id) ?? {};
    const toDefault = settings?.deadLetter && '(default exchange)';
    return {
      Ready: ready,
      Unacked: unacked,
      Delayed: settings?.delayedRetry ? delayed : delayed || undefined,
      'Dead letters held': settings?.deadLetter?.atLeastOnce ? deadLetters : deadLetters || undefined,
      Bindings: bindingCount(incoming.get(id)),
      'Dead letters to': targetOf(id, 'dead-letter') ?? toDefault,
      Settings: chips.join(', ') || undefined,
    };
  };
  const exchangeCells = ({ id, ref, item }: GraphNode): Row['cells'] => ({
    Type: (item as Exchange | undefined)?.type ?? builtInExchanges.get(ref.name) ?? 'not declared',
    Bindings: bindingCount(outgoing.get(id)),
    Alternate: targetOf(id, 'alternate'),
  });
  return [...nodes.values()]
    .filter(({ ref }) => `${ref.kind}s` === table)
    .map((node) => ({
      key: node.id,
      id: node.id,
      nodeIds: [node.id],
      cells: {
        Name: node.ref.name,
        Vhost: vhostCell(node.ref.vhost),
        ...(table === 'queues' ? queueCells : exchangeCells)(node),
      },
    }));
}

/** Sorts by one column. Rows without a value there come last in both directions. */
export function sortRows(rows: Row[], column: string, isDescending: boolean): Row[] {
  return rows.toSorted(({ cells: { [column]: a } }, { cells: { [column]: b } }) => {
    if (a === undefined || b === undefined) return Number(a === undefined) - Number(b === undefined);
    const order = typeof a === 'number' && typeof b === 'number' ? a - b : compareNames(String(a), String(b));
    return isDescending ? -order : order;
  });
}
