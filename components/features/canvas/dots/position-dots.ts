import type { Point } from '@/lib/document/edits/nodes';
import type { DotAnimation, DotStyle } from '@/lib/playback/dot-animation';
import { isSamePath } from '@/lib/playback/dot-merger';
import { edgeId } from '@/lib/semantics/graph/graph';
import { edgeCurve, type EdgeShape } from '../layout/edge-shapes';
import { pointOnCurve, portPosition, type Box, type Curve } from '../layout/geometry';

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
  edgeShapes: ReadonlyMap<string, EdgeShape>;
  zoom: number;
  /** With reduced motion, a dot stands still near the end of its edge for as long as the hop takes. */
  reducedMotion?: boolean;
}

const ease = (t: number): number => t * t * (3 - 2 * t) * 0.6 + t * 0.4;

function curveOfHop({ node, edge }: DotAnimation, layout: DotLayout): Curve | undefined {
  const to = layout.box(node);
  if (!to || !edge) return undefined;
  const entry = portPosition(to, 'left');
  const from =
    edge.from === undefined
      ? { x: entry.x - EXTERNAL_APPROACH_PX, y: entry.y, width: 0, height: 0 }
      : layout.box(edge.from);
  if (!from) return undefined;
  const { kind, from: origin = '' } = edge;
  const along = (source: string, target: string, start: Box, end: Box): Curve =>
    edgeCurve({ kind, source, target }, start, end, layout.edgeShapes.get(edgeId(kind, source, target)));
  return edge.backward
    ? (along(node, origin, to, from).toReversed() as Curve)
    : along(origin, node, from, to);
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
  const [curve, box] = [curveOfHop(sample, layout), layout.box(sample.node)];
  const pointAt = sample.edge
    ? curve && ((progress: number) => pointOnCurve(curve, ease(progress)))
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
