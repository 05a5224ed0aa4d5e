import type { Point } from '@/lib/document/edits';
import { isSameTrack } from '@/lib/trace/convoys';
import type { Flight, Look } from '@/lib/trace/flight';
import { linkId } from '@/lib/routing/graph';
import { curveOf, type Route } from '../edges/routes';
import { pointOn, port, type Box, type Curve } from '../geometry';

/** Dots closer than this on the screen are drawn as one. */
const MERGE_PX = 18;

/** A message that no node on the canvas sent starts this far to the left of its first node. */
const APPROACH = 70;

const STILL_AT = 0.75;

export interface Dot extends Point {
  message: number;
  look: Look;
  routingKey: string;
  opacity: number;
  count: number;
}

export interface Scene {
  box(id: string): Box | undefined;
  routes: ReadonlyMap<string, Route>;
  zoom: number;
  /** With reduced motion, a dot stands still near the end of its edge for as long as the hop takes. */
  still?: boolean;
}

const ease = (t: number): number => t * t * (3 - 2 * t) * 0.6 + t * 0.4;

function wayOf({ node, way }: Flight, scene: Scene): Curve | undefined {
  const to = scene.box(node);
  if (!to || !way) return undefined;
  const entry = port(to, 'left');
  const from =
    way.from === undefined ? { x: entry.x - APPROACH, y: entry.y, width: 0, height: 0 } : scene.box(way.from);
  if (!from) return undefined;
  const { kind, from: origin = '' } = way;
  const along = (source: string, target: string, start: Box, end: Box): Curve =>
    curveOf({ kind, source, target }, start, end, scene.routes.get(linkId(kind, source, target)));
  return way.backward ? (along(node, origin, to, from).toReversed() as Curve) : along(origin, node, from, to);
}

/**
 * The position of a dot that ends at a node. Returned, expired and rejected messages rise beside it, and the
 * others fall from it.
 */
function ending({ look }: Flight, box: Box, progress: number): Point {
  if (look === 'returned') return { x: box.x + box.width, y: port(box, 'right').y - 26 * progress };
  if (look === 'expired' || look === 'rejected')
    return { x: box.x + box.width - 20, y: port(box, 'right').y - 40 * progress };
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
  model: Flight;
  pointAt?(progress: number): Point;
  stretches: number;
  dots: (Dot | undefined)[];
}

function trackOf(model: Flight, scene: Scene): Track {
  const [curve, box] = [wayOf(model, scene), scene.box(model.node)];
  const pointAt = model.way
    ? curve && ((progress: number) => pointOn(curve, ease(progress)))
    : box && ((progress: number) => ending(model, box, progress));
  const [first, middle, last] = [0, 0.5, 1].map((progress) => pointAt?.(progress) ?? { x: 0, y: 0 }) as [
    Point,
    Point,
    Point,
  ];
  const length =
    Math.hypot(middle.x - first.x, middle.y - first.y) + Math.hypot(last.x - middle.x, last.y - middle.y);
  return { model, pointAt, stretches: (length * Math.min(scene.zoom, 1)) / MERGE_PX, dots: [] };
}

/**
 * Computes where the dots are at a playhead time, in canvas coordinates. Dots that would overlap are merged,
 * which limits their number to what the screen can show.
 */
export function placeDots(flights: Flight[], playhead: number, scene: Scene): Dot[] {
  const tracks = new Map<string, Map<string | undefined, Track[]>>();
  const dots: Dot[] = [];
  for (const flight of flights) {
    const { message, node, way, look, routingKey, count } = flight;
    let toNode = tracks.get(node);
    if (!toNode) tracks.set(node, (toNode = new Map()));
    let between = toNode.get(way?.from);
    if (!between) toNode.set(way?.from, (between = []));
    let track = between.find(({ model }) => isSameTrack(model, flight));
    if (!track) between.push((track = trackOf(flight, scene)));
    if (!track.pointAt) continue;

    const progress = scene.still
      ? STILL_AT
      : Math.min(1, Math.max(0, (playhead - flight.start) / (flight.end - flight.start)));
    const stretch = Math.round(progress * track.stretches);
    const near = track.dots[stretch];
    const opacity = way || scene.still ? 1 : Math.min(1, 2.5 * (1 - progress));
    if (near) near.count += count;
    else
      dots.push(
        (track.dots[stretch] = { ...track.pointAt(progress), message, look, routingKey, count, opacity }),
      );
  }
  return dots;
}
