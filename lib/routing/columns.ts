import type { Point } from '../document/edits';
import { idOf } from '../document/identity';
import type { Place } from '../document/schema';
import { carriesReplies, type Graph } from './graph';

const NODE_WIDTH = 200;
const LETTER = 7;
const ROW = 170;
/** An exchange is less tall than other nodes. This offset aligns its handles with theirs. */
const EXCHANGE_DROP = 18;

/** The number of edges between each node and the start of its flow. A cycle is followed only once. */
function depths({ nodes, links }: Graph): Map<string, number> {
  const next = new Map([...nodes.keys()].map((id) => [id, [] as string[]]));
  const fed = new Set<string>();
  for (const link of links.values()) {
    if (link.role === 'reply') continue;
    // A reply queue is placed beside its producer.
    const [near, far] = carriesReplies(link) ? [link.target, link.source] : [link.source, link.target];
    next.get(near)?.push(far);
    fed.add(far);
  }
  const depth = new Map<string, number>();
  for (const root of [...nodes.keys()].sort((a, b) => Number(fed.has(a)) - Number(fed.has(b)))) {
    if (depth.has(root)) continue;
    const wave = new Map([[root, 0]]);
    for (const [id, level] of wave) {
      depth.set(id, level);
      for (const target of next.get(id) ?? [])
        if (!depth.has(target) && !wave.has(target)) wave.set(target, level + 1);
    }
  }
  return depth;
}

/** Wide enough for the longest binding label, up to 30 letters. */
function columnWidth({ links }: Graph): number {
  const lengths = [...links.values()].flatMap(({ bindings }) =>
    bindings.map((binding) =>
      Math.max(binding.routing_key.length, JSON.stringify(binding.arguments).length - 14),
    ),
  );
  return (
    NODE_WIDTH +
    40 +
    LETTER *
      Math.min(
        30,
        lengths.reduce((a, b) => Math.max(a, b), 15),
      )
  );
}

/** Puts each node without a position in the first free row below a neighbour that has one. */
function placeBeside({ links }: Graph, positions: Map<string, Point>): void {
  for (const { source, target } of links.values()) {
    const [placed, other] = positions.has(source) ? [source, target] : [target, source];
    const anchor = positions.get(placed);
    if (!anchor || positions.has(other)) continue;
    const at = { x: anchor.x, y: anchor.y + ROW + 30 };
    while (
      [...positions.values()].some(({ x, y }) => Math.abs(x - at.x) < NODE_WIDTH && Math.abs(y - at.y) < ROW)
    )
      at.y += ROW / 2;
    positions.set(other, at);
  }
}

/**
 * A position for every node: from the layout, or else below a neighbour, or else in a column chosen by its
 * depth.
 */
export function positionsOf(graph: Graph, layout: Place[]): Map<string, Point> {
  const positions = new Map<string, Point>();
  for (const place of layout)
    if (graph.nodes.has(idOf(place))) positions.set(idOf(place), { x: place.x, y: place.y });
  placeBeside(graph, positions);
  if (positions.size === graph.nodes.size) return positions;

  const top = Math.max(-ROW, ...[...positions.values()].map(({ y }) => y)) + ROW;
  const width = columnWidth(graph);
  const rows = new Map<number, number>();
  for (const [id, column] of depths(graph)) {
    if (positions.has(id)) continue;
    const row = rows.get(column) ?? 0;
    rows.set(column, row + 1);
    const drop = graph.nodes.get(id)?.ref.kind === 'exchange' ? EXCHANGE_DROP : 0;
    positions.set(id, { x: column * width, y: top + row * ROW + drop });
  }
  return positions;
}
