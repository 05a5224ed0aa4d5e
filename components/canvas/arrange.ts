import type { ELK, ElkNode } from 'elkjs/lib/elk-api';
import type { Point } from '@/lib/document/edits';
import { carriesReplies, retryQueuesOf, type GraphLink } from '@/lib/routing/graph';
import { sizeOfLabels } from './edges/label-texts';
import { leavesAside, port, type Size } from './geometry';

const layoutOptions = {
  'elk.algorithm': 'layered',
  'elk.direction': 'RIGHT',
  'elk.edgeRouting': 'POLYLINE',
  // From the producers on, so that the link which closes a loop is the one that points back.
  'elk.layered.cycleBreaking.strategy': 'DEPTH_FIRST',
  'elk.layered.considerModelOrder.strategy': 'PREFER_NODES',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
  'elk.layered.spacing.nodeNodeBetweenLayers': '44',
  // The tallies above a node need room.
  'elk.spacing.nodeNode': '60',
  'elk.spacing.componentComponent': '64',
  'elk.spacing.edgeNode': '28',
  'elk.aspectRatio': '0.8',
};

/** Lays nodes out from left to right, with room for the labels of their links. */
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
    // The main flow is kept straight. Dead letters and alternates leave by the bottom, and so end up below it.
    const aside = leavesAside(link.kind);
    const layoutOptions = { 'elk.layered.priority.straightness': aside || runsBack(link) ? '0' : '5' };
    // Replies and retries are laid out as if they ran the other way, which puts their queues between their two ends.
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
