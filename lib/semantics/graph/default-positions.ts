import type { Point } from '@/lib/document/edits/nodes';
import { idOf } from '@/lib/document/identity';
import type { LayoutEntry } from '@/lib/document/schema';
import { carriesReplies, type Graph } from './graph';

const NODE_WIDTH = 200;
const LETTER_WIDTH = 7;
const ROW_HEIGHT = 170;
/** An exchange is less tall than other nodes. This offset aligns its handles with theirs. */
const EXCHANGE_Y_OFFSET = 18;

/** The number of edges between each node and the start of its flow. A cycle is followed only once. */
function depths({ nodes, edges }: Graph): Map<string, number> {
  const next = new Map([...nodes.keys()].map((id) => [id, [] as string[]]));
  const hasInput = new Set<string>();
  for (const edge of edges.values()) {
    if (edge.role === 'reply') continue;
    // A reply queue is placed beside its producer.
    const [near, far] = carriesReplies(edge) ? [edge.target, edge.source] : [edge.source, edge.target];
    next.get(near)?.push(far);
    hasInput.add(far);
  }
  const depth = new Map<string, number>();
  for (const root of [...nodes.keys()].sort((a, b) => Number(hasInput.has(a)) - Number(hasInput.has(b)))) {
    if (depth.has(root)) continue;
    const levels = new Map([[root, 0]]);
    for (const [id, level] of levels) {
      depth.set(id, level);
      for (const target of next.get(id) ?? [])
        if (!depth.has(target) && !levels.has(target)) levels.set(target, level + 1);
    }
  }
  return depth;
}

/** Wide enough for the longest binding label, up to 30 letters. */
function columnWidth({ edges }: Graph): number {
  const lengths = [...edges.values()].flatMap(({ bindings }) =>
    bindings.map((binding) =>
      Math.max(binding.routing_key.length, JSON.stringify(binding.arguments).length - 14),
    ),
  );
  return (
    NODE_WIDTH +
    40 +
    LETTER_WIDTH *
      Math.min(
        30,
        lengths.reduce((a, b) => Math.max(a, b), 15),
      )
  );
}

/** Puts each node without a position in the first free row below a neighbour that has one. */
function placeBeside({ edges }: Graph, positions: Map<string, Point>): void {
  for (const { source, target } of edges.values()) {
    const [placed, other] = positions.has(source) ? [source, target] : [target, source];
    const anchor = positions.get(placed);
    if (!anchor || positions.has(other)) continue;
    const at = { x: anchor.x, y: anchor.y + ROW_HEIGHT + 30 };
    while (
      [...positions.values()].some(
        ({ x, y }) => Math.abs(x - at.x) < NODE_WIDTH && Math.abs(y - at.y) < ROW_HEIGHT,
      )
    )
      at.y += ROW_HEIGHT / 2;
    positions.set(other, at);
  }
}

/**
 * A position for every node: from the layout, or else below a neighbour, or else in a column chosen by its
 * depth.
 */
export function positionsOf(graph: Graph, layout: LayoutEntry[]): Map<string, Point> {
  const positions = new Map<string, Point>();
  for (const place of layout)
    if (graph.nodes.has(idOf(place))) positions.set(idOf(place), { x: place.x, y: place.y });
  placeBeside(graph, positions);
  if (positions.size === graph.nodes.size) return positions;

  const top = Math.max(-ROW_HEIGHT, ...[...positions.values()].map(({ y }) => y)) + ROW_HEIGHT;
  const width = columnWidth(graph);
  const rows = new Map<number, number>();
  for (const [id, column] of depths(graph)) {
    if (positions.has(id)) continue;
    const row = rows.get(column) ?? 0;
    rows.set(column, row + 1);
    const yOffset = graph.nodes.get(id)?.ref.kind === 'exchange' ? EXCHANGE_Y_OFFSET : 0;
    positions.set(id, { x: column * width, y: top + row * ROW_HEIGHT + yOffset });
  }
  return positions;
}
