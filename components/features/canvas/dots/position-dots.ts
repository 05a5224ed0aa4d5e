import { pointOnCurve, type Box, type Curve } from '@/lib/diagram/geometry';
import type { Point } from '@/lib/document/edits/nodes';
import type { OverviewLayout } from '@/lib/overview/layout';
import { loosePath, reversePath } from '@/lib/overview/paths';
import type { DotAnimation, DotStyle } from '@/lib/playback/dot-animation';
import { isSamePath } from '@/lib/playback/dot-merger';
import { edgeId, type GraphEdge } from '@/lib/semantics/graph/graph';
import { edgeCurve, type EdgeShape } from '../layout/edge-shapes';
import { curveBetween, portPosition } from '../layout/geometry';

/** Dots closer than this on the screen are drawn as one. */
const MERGE_PX = 18;

/** A message that no node on the canvas sent starts this far to the left of its first node. */
const EXTERNAL_APPROACH_PX = 70;

const REDUCED_MOTION_PROGRESS = 0.75;

export interface Dot extends Point {
  message: number;
  look: DotStyle;
  routingKey: string;
  opacity: number;
  count: number;
}

export interface DotLayout {
  box(id: string): Box | undefined;
  /** The curves of an edge, from its source to its target. Undefined if a dot on it cannot be seen. */
  path(edge: Pick<GraphEdge, 'kind' | 'source' | 'target'>): Curve[] | undefined;
  zoom: number;
  /** With reduced motion, a dot stands still near the end of its edge for as long as the hop takes. */
  reducedMotion?: boolean;
}

const ease = (t: number): number => t * t * (3 - 2 * t) * 0.6 + t * 0.4;

/** The boxes and the edges of the detail view. */
export function detailGeometry(
  box: DotLayout['box'],
  edgeShapes: ReadonlyMap<string, EdgeShape>,
): Pick<DotLayout, 'box' | 'path'> {
  return {
    box,
    path(edge) {
      const [from, to] = [box(edge.source), box(edge.target)];
      return (
        from && to && [edgeCurve(edge, from, to, edgeShapes.get(edgeId(edge.kind, edge.source, edge.target)))]
      );
    },
  };
}

/** The boxes and the links of the overview. A dot between two nodes of one fold is not drawn. */
export function overviewGeometry({ itemOf, linkOf }: OverviewLayout): Pick<DotLayout, 'box' | 'path'> {
  return {
    box: (id) => itemOf.get(id),
    path({ kind, source, target }) {
      const [from, to] = [itemOf.get(source), itemOf.get(target)];
      if (!from || !to || (from === to && from.fold)) return undefined;
      return linkOf.get(edgeId(kind, source, target))?.path ?? loosePath(from, to);
    },
  };
}

function pathOfHop({ node, edge }: DotAnimation, layout: DotLayout): Curve[] | undefined {
  const to = layout.box(node);
  if (!to || !edge) return undefined;
  const { kind, from, backward } = edge;
  const entry = portPosition(to, 'left');
  const path =
    from === undefined
      ? [curveBetween(kind, { x: entry.x - EXTERNAL_APPROACH_PX, y: entry.y, width: 0, height: 0 }, to)]
      : layout.path(backward ? { kind, source: node, target: from } : { kind, source: from, target: node });
  return path && backward ? reversePath(path) : path;
}

/** Returns the point at a fraction of a path, where each curve takes a share in proportion to its length. */
function followPath(path: Curve[]): (fraction: number) => Point {
  const lengths = path.map(([a, , , d]) => Math.hypot(d.x - a.x, d.y - a.y) || 1);
  const total = lengths.reduce((sum, length) => sum + length, 0);
  return (fraction) => {
    let [index, left] = [0, fraction * total];
    while (index < path.length - 1 && left > (lengths[index] ?? 0)) left -= lengths[index++] ?? 0;
    return pointOnCurve(path[index] as Curve, left / (lengths[index] ?? 1));
  };
}

/**
 * The position of a dot that ends at a node. Returned, expired and rejected messages rise beside it, and the
 * others fall from it.
 */
function exitPosition({ look }: DotAnimation, box: Box, progress: number): Point {
  if (look === 'returned') return { x: box.x + box.width, y: portPosition(box, 'right').y - 26 * progress };
  if (look === 'expired' || look === 'rejected')
    return { x: box.x + box.width - 20, y: portPosition(box, 'right').y - 40 * progress };
  return {
    x: box.x + box.width * (look === 'overflowed' ? 0.85 : 0.5) + 14 * progress,
    y: box.y + box.height + 46 * progress ** 2,
  };
}

/**
 * The path of one kind of dot: an edge, or one kind of ending at a node. It is divided into slots that show
 * at most one dot each.
 */
interface Track {
  sample: DotAnimation;
  pointAt?(progress: number): Point;
  slotCount: number;
  dots: (Dot | undefined)[];
}

function createTrack(sample: DotAnimation, layout: DotLayout): Track {
  const [path, box] = [pathOfHop(sample, layout), layout.box(sample.node)];
  const along = path && followPath(path);
  const pointAt = sample.edge
    ? along && ((progress: number) => along(ease(progress)))
    : box && ((progress: number) => exitPosition(sample, box, progress));
  const [first, middle, last] = [0, 0.5, 1].map((progress) => pointAt?.(progress) ?? { x: 0, y: 0 }) as [
    Point,
    Point,
    Point,
  ];
  const length =
    Math.hypot(middle.x - first.x, middle.y - first.y) + Math.hypot(last.x - middle.x, last.y - middle.y);
  return { sample, pointAt, slotCount: (length * Math.min(layout.zoom, 1)) / MERGE_PX, dots: [] };
}

/**
 * Computes where the dots are at a playhead time, in canvas coordinates. Dots that would overlap are merged,
 * which limits their number to what the screen can show.
 */
export function positionDots(animations: DotAnimation[], playhead: number, layout: DotLayout): Dot[] {
  const tracks = new Map<string, Map<string | undefined, Track[]>>();
  const dots: Dot[] = [];
  for (const animation of animations) {
    const { message, node, edge, look, routingKey, count } = animation;
    let toNode = tracks.get(node);
    if (!toNode) tracks.set(node, (toNode = new Map()));
    let between = toNode.get(edge?.from);
    if (!between) toNode.set(edge?.from, (between = []));
    let track = between.find(({ sample }) => isSamePath(sample, animation));
    if (!track) between.push((track = createTrack(animation, layout)));
    if (!track.pointAt) continue;

    const progress = layout.reducedMotion
      ? REDUCED_MOTION_PROGRESS
      : Math.min(1, Math.max(0, (playhead - animation.start) / (animation.end - animation.start)));
    const slot = Math.round(progress * track.slotCount);
    const occupant = track.dots[slot];
    const opacity = edge || layout.reducedMotion ? 1 : Math.min(1, 2.5 * (1 - progress));
    if (occupant) occupant.count += count;
    else
      dots.push(
        (track.dots[slot] = { ...track.pointAt(progress), message, look, routingKey, count, opacity }),
      );
  }
  return dots;
}
