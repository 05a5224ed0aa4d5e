import type { ELK, ElkNode } from 'elkjs/lib/elk-api';
import type { Box, Size } from '@/lib/diagram/geometry';
import type { Point } from '@/lib/document/edits/nodes';
import { frameId } from '@/lib/document/edits/vhosts';
import { carriesReplies, retryQueuesOf, type Graph, type GraphEdge } from '@/lib/semantics/graph/graph';
import { edgeLabelSize } from '@/lib/diagram/edge-label-text';
import { usesSideOutput, portPosition } from './geometry';
import { frameAround, MIN_FRAME_SIZE } from './vhost-frames';

const layoutOptions = {
  'elk.algorithm': 'layered',
  'elk.direction': 'RIGHT',
  'elk.edgeRouting': 'POLYLINE',
  // Search from the producers, so that the edge that closes a loop is the one that points back.
  'elk.layered.cycleBreaking.strategy': 'DEPTH_FIRST',
  'elk.layered.considerModelOrder.strategy': 'PREFER_NODES',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
  'elk.layered.spacing.nodeNodeBetweenLayers': '44',
  // Leave room for the failure counts above a node.
  'elk.spacing.nodeNode': '60',
  'elk.spacing.componentComponent': '64',
  'elk.spacing.edgeNode': '28',
  'elk.aspectRatio': '0.8',
};

/** Lays nodes out from left to right with ELK, leaving room for the edge labels. */
export async function layOutNodes(
  elk: ELK,
  sizes: ReadonlyMap<string, Size>,
  graphEdges: Iterable<GraphEdge>,
): Promise<Map<string, Point>> {
  const children = [...sizes].map(([id, { width, height }]): ElkNode => {
    const box = { x: 0, y: 0, width, height };
    const ports = (['left', 'right', 'bottom'] as const).map((side) => ({
      id: `${id} ${side}`,
      ...portPosition(box, side),
      layoutOptions: { 'elk.port.side': { left: 'WEST', right: 'EAST', bottom: 'SOUTH' }[side] },
    }));
    return { id, width, height, ports, layoutOptions: { 'elk.portConstraints': 'FIXED_POS' } };
  });
  const all = [...graphEdges];
  const retryQueues = retryQueuesOf(all);
  const runsBack = (edge: GraphEdge): boolean =>
    carriesReplies(edge) ||
    edge.role === 'retry' ||
    (edge.kind === 'dead-letter' && retryQueues.has(edge.source));
  const edges = all.map((edge) => {
    const size = edgeLabelSize(edge);
    const labels = size ? [{ text: '.', ...size, layoutOptions: { 'elk.edgeLabels.inline': 'true' } }] : [];
    // Keep the main flow straight. Dead-letter and alternate edges leave by the bottom, so they end up below
    // it.
    const isSideOutput = usesSideOutput(edge.kind);
    const layoutOptions = { 'elk.layered.priority.straightness': isSideOutput || runsBack(edge) ? '0' : '5' };
    // Reverse reply and retry edges for the layout, which puts their queues between the two clients.
    if (runsBack(edge)) {
      const sources = [`${edge.target} ${edge.role && edge.to.kind === 'queue' ? 'right' : 'bottom'}`];
      const targets = [`${edge.source} ${edge.from.kind === 'queue' ? 'left' : 'bottom'}`];
      return { id: edge.id, sources, targets, labels, layoutOptions };
    }
    return {
      id: edge.id,
      sources: [`${edge.source} ${isSideOutput ? 'bottom' : 'right'}`],
      targets: [`${edge.target} left`],
      labels,
      layoutOptions,
    };
  });
  const laidOut = await elk.layout({ id: 'root', layoutOptions, children, edges });
  return new Map((laidOut.children as ElkNode[]).map(({ id, x = 0, y = 0 }) => [id, { x, y }]));
}

const FRAME_SPACING = {
  'elk.spacing.nodeNode': '40',
  'elk.spacing.componentComponent': '40',
  'elk.layered.spacing.nodeNodeBetweenLayers': '130',
};

/**
 * Lays out each vhost separately, and then arranges the frames by the edges between them. The result holds
 * the position of an empty vhost under its frame id.
 */
export async function layOutVhosts(
  elk: ELK,
  sizes: ReadonlyMap<string, Size>,
  { nodes, edges }: Graph,
  vhosts: string[],
): Promise<Map<string, Point>> {
  const parts = new Map<string, { positions: Map<string, Point>; frame: Box }>();
  for (const vhost of [...vhosts, undefined]) {
    // Notes belong to no vhost, so they are laid out as one more group.
    const own = new Map([...sizes].filter(([id]) => nodes.get(id)?.ref.vhost === vhost));
    if (vhost === undefined && own.size === 0) continue;
    const inner = [...edges.values()].filter(({ source, target }) => own.has(source) && own.has(target));
    const positions =
      own.size > 0 ? await layOutNodes(elk, own, inner) : new Map([[frameId(vhost ?? ''), { x: 0, y: 0 }]]);
    const members = [...own].map(([id, size]) => ({ ...size, ...(positions.get(id) as Point) }));
    parts.set(vhost === undefined ? 'notes' : frameId(vhost), {
      positions,
      frame: own.size > 0 ? frameAround(members) : { x: 0, y: 0, ...MIN_FRAME_SIZE },
    });
  }
  const crossVhostEdges = [...edges.values()].filter(({ from, to }) => from.vhost !== to.vhost);
  const { children = [] } = await elk.layout({
    id: 'root',
    layoutOptions: { ...layoutOptions, ...FRAME_SPACING, 'elk.aspectRatio': '1.6' },
    children: [...parts].map(([id, { frame }]): ElkNode => ({
      id,
      width: frame.width,
      height: frame.height,
    })),
    edges: crossVhostEdges.map(({ id, from, to }) => ({
      id,
      sources: [frameId(from.vhost)],
      targets: [frameId(to.vhost)],
    })),
  });
  return new Map(
    children.flatMap(({ id, x = 0, y = 0 }) => {
      const { positions, frame } = parts.get(id) as { positions: Map<string, Point>; frame: Box };
      return [...positions].map(
        ([node, at]) => [node, { x: x + at.x - frame.x, y: y + at.y - frame.y }] as const,
      );
    }),
  );
}
