import type { ELK, ElkNode } from 'elkjs/lib/elk-api';
import type { Point } from '@/lib/document/edits';
import { frameId } from '@/lib/document/vhosts';
import { carriesReplies, retryQueuesOf, type Graph, type GraphLink } from '@/lib/routing/graph';
import { sizeOfLabels } from './edges/label-texts';
import { frameAround, LEAST_FRAME } from './frames';
import { leavesAside, port, type Box, type Size } from './geometry';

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
export async function arrange(
  elk: ELK,
  sizes: ReadonlyMap<string, Size>,
  links: Iterable<GraphLink>,
): Promise<Map<string, Point>> {
  const children = [...sizes].map(([id, { width, height }]): ElkNode => {
    const box = { x: 0, y: 0, width, height };
    const ports = (['left', 'right', 'bottom'] as const).map((side) => ({
      id: `${id} ${side}`,
      ...port(box, side),
      layoutOptions: { 'elk.port.side': { left: 'WEST', right: 'EAST', bottom: 'SOUTH' }[side] },
    }));
    return { id, width, height, ports, layoutOptions: { 'elk.portConstraints': 'FIXED_POS' } };
  });
  const all = [...links];
  const retryQueues = retryQueuesOf(all);
  const runsBack = (link: GraphLink): boolean =>
    carriesReplies(link) ||
    link.role === 'retry' ||
    (link.kind === 'dead-letter' && retryQueues.has(link.source));
  const edges = all.map((link) => {
    const size = sizeOfLabels(link);
    const labels = size ? [{ text: '.', ...size, layoutOptions: { 'elk.edgeLabels.inline': 'true' } }] : [];
    // Keep the main flow straight. Dead-letter and alternate edges leave by the bottom, so they end up below
    // it.
    const aside = leavesAside(link.kind);
    const layoutOptions = { 'elk.layered.priority.straightness': aside || runsBack(link) ? '0' : '5' };
    // Reverse reply and retry edges for the layout, which puts their queues between the two clients.
    if (runsBack(link)) {
      const sources = [`${link.target} ${link.role && link.to.kind === 'queue' ? 'right' : 'bottom'}`];
      const targets = [`${link.source} ${link.from.kind === 'queue' ? 'left' : 'bottom'}`];
      return { id: link.id, sources, targets, labels, layoutOptions };
    }
    return {
      id: link.id,
      sources: [`${link.source} ${aside ? 'bottom' : 'right'}`],
      targets: [`${link.target} left`],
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
export async function arrangeFrames(
  elk: ELK,
  sizes: ReadonlyMap<string, Size>,
  { nodes, links }: Graph,
  vhosts: string[],
): Promise<Map<string, Point>> {
  const parts = new Map<string, { places: Map<string, Point>; frame: Box }>();
  for (const vhost of [...vhosts, undefined]) {
    // Notes belong to no vhost, so they are laid out as one more group.
    const own = new Map([...sizes].filter(([id]) => nodes.get(id)?.ref.vhost === vhost));
    if (vhost === undefined && own.size === 0) continue;
    const inner = [...links.values()].filter(({ source, target }) => own.has(source) && own.has(target));
    const places =
      own.size > 0 ? await arrange(elk, own, inner) : new Map([[frameId(vhost ?? ''), { x: 0, y: 0 }]]);
    const members = [...own].map(([id, size]) => ({ ...size, ...(places.get(id) as Point) }));
    parts.set(vhost === undefined ? 'notes' : frameId(vhost), {
      places,
      frame: own.size > 0 ? frameAround(members) : { x: 0, y: 0, ...LEAST_FRAME },
    });
  }
  const crossings = [...links.values()].filter(({ from, to }) => from.vhost !== to.vhost);
  const { children = [] } = await elk.layout({
    id: 'root',
    layoutOptions: { ...layoutOptions, ...FRAME_SPACING, 'elk.aspectRatio': '1.6' },
    children: [...parts].map(([id, { frame }]): ElkNode => ({
      id,
      width: frame.width,
      height: frame.height,
    })),
    edges: crossings.map(({ id, from, to }) => ({
      id,
      sources: [frameId(from.vhost)],
      targets: [frameId(to.vhost)],
    })),
  });
  return new Map(
    children.flatMap(({ id, x = 0, y = 0 }) => {
      const { places, frame } = parts.get(id) as { places: Map<string, Point>; frame: Box };
      return [...places].map(
        ([node, at]) => [node, { x: x + at.x - frame.x, y: y + at.y - frame.y }] as const,
      );
    }),
  );
}
