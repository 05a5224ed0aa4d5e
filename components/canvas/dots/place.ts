import type { Point } from '@/lib/document/edits';
import type { Flight, Look } from '@/lib/trace/flight';
import { linkId } from '@/lib/routing/graph';
import { curveOf, type Route } from '../edges/routes';
import { pointOn, port, type Box, type Curve } from '../geometry';

/** Dots closer than this on the screen are drawn as one. */
const MERGE_PX = 14;

/** How far a message that no drawn producer sent comes from. */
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
  /** With reduced motion, a dot stands by the end of its hop for as long as the hop takes. */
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
  if (!way.backward) return curveOf(way, from, to, scene.routes.get(linkId(way.kind, way.from ?? '', node)));
  return curveOf(
    way,
    to,
    from,
    scene.routes.get(linkId(way.kind, node, way.from ?? '')),
  ).toReversed() as Curve;
}

/** Where a message ends: what is lost falls from its node, and the rest fades beside it. */
function ending({ look }: Flight, box: Box, progress: number): Point {
  if (look === 'returned') return { x: box.x + box.width, y: port(box, 'right').y - 26 * progress };
  if (look === 'expired' || look === 'rejected')
    return { x: box.x + box.width - 20, y: port(box, 'right').y - 40 * progress };
  return {
    x: box.x + box.width * (look === 'overflowed' ? 0.85 : 0.5) + 14 * progress,
    y: box.y + box.height + 46 * progress ** 2,
  };
}

/** The dots at a playhead, in the canvas's coordinates. Merging keeps their number to what the screen can show. */
export function placeDots(flights: Flight[], playhead: number, scene: Scene): Dot[] {
  const curves = new Map<string, Curve | undefined>();
  const dots = new Map<string, Dot>();
  const cell = MERGE_PX / Math.min(scene.zoom, 1);
  for (const flight of flights) {
    const { message, node, way, look, routingKey } = flight;
    const progress = scene.still
      ? STILL_AT
      : Math.min(1, Math.max(0, (playhead - flight.start) / (flight.end - flight.start)));
    let point: Point | undefined;
    if (way) {
      const key = `${way.kind} ${way.from} ${node} ${way.backward}`;
      if (!curves.has(key)) curves.set(key, wayOf(flight, scene));
      const curve = curves.get(key);
      point = curve && pointOn(curve, ease(progress));
    } else {
      const box = scene.box(node);
      point = box && ending(flight, box, progress);
    }
    if (!point) continue;
    const key = `${Math.round(point.x / cell)} ${Math.round(point.y / cell)} ${look}`;
    const near = dots.get(key);
    if (near) near.count++;
    else
      dots.set(key, {
        ...point,
        message,
        look,
        routingKey,
        count: 1,
        opacity: way || scene.still ? 1 : Math.min(1, 2.5 * (1 - progress)),
      });
  }
  return [...dots.values()];
}
