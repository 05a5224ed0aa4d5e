import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { boundingBox, type Box } from '@/lib/diagram/geometry';
import type { Point } from '@/lib/document/edits/nodes';
import { frameId, hasFrames } from '@/lib/document/edits/vhosts';
import { vhostsOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';

// A frame is the box drawn around the nodes of one vhost. Its size is computed from those nodes, and the user
// cannot set it.

export const FRAME_HEADER = 34;
/** The top padding has room for the header and for the failure counts above the nodes. */
export const FRAME_PADDING = { top: FRAME_HEADER + 30, side: 24, bottom: 24 };
export const MIN_FRAME_SIZE = { width: 300, height: 170 };
const GAP = 40;

export function frameAround(members: Box[]): Box {
  const { x, y, width, height } = boundingBox(members);
  const { top, side, bottom } = FRAME_PADDING;
  return {
    x: x - side,
    y: y - top,
    width: Math.max(MIN_FRAME_SIZE.width, width + 2 * side),
    height: height + top + bottom,
  };
}

/**
 * The frame of each vhost, or an empty map if the drawing needs no frames. Nodes that are missing from
 * `boxes` are ignored.
 */
export function vhostFrames(document: Document, boxes: ReadonlyMap<string, Box>): Map<string, Box> {
  if (!hasFrames(document)) return new Map();
  const members = new Map(vhostsOf(document).map((vhost) => [vhost, [] as Box[]]));
  for (const { id, ref } of placedGraphOf(document).nodes.values()) {
    const box = boxes.get(id);
    if (box) members.get(ref.vhost)?.push(box);
  }
  const frames = new Map<string, Box>();
  for (const [vhost, own] of members) if (own.length > 0) frames.set(vhost, frameAround(own));
  const listed = new Map(document.vhosts.map((vhost) => [vhost.name, vhost]));
  for (const vhost of members.keys()) {
    if (frames.has(vhost)) continue;
    const all = frames.size > 0 ? boundingBox([...frames.values()]) : { x: 0, y: -GAP, height: 0 };
    const { x = all.x, y = all.y + all.height + GAP } = listed.get(vhost) ?? {};
    frames.set(vhost, { x, y, ...MIN_FRAME_SIZE });
  }
  return frames;
}

export function frameHeaders(frames: ReadonlyMap<string, Box>): Box[] {
  return [...frames.values()].map((frame) => ({ ...frame, height: FRAME_HEADER }));
}

/** The vhost of the smallest frame that contains a point. */
export function vhostAt(frames: ReadonlyMap<string, Box>, point: Point): string | undefined {
  const holding = [...frames].filter(
    ([, { x, y, width, height }]) =>
      point.x >= x && point.x <= x + width && point.y >= y && point.y <= y + height,
  );
  return holding.sort(([, a], [, b]) => a.width * a.height - b.width * b.height)[0]?.[0];
}

/** The vhost of the frame that contains a point, or else of the nearest frame. */
export function vhostNear(frames: ReadonlyMap<string, Box>, point: Point): string | undefined {
  const distance = ({ x, y, width, height }: Box): number =>
    Math.hypot(Math.max(x - point.x, 0, point.x - x - width), Math.max(y - point.y, 0, point.y - y - height));
  return vhostAt(frames, point) ?? [...frames].sort(([, a], [, b]) => distance(a) - distance(b))[0]?.[0];
}

export function vhostOfFrame(document: Document, id: string): string | undefined {
  return id.startsWith('vhost:') ? vhostsOf(document).find((vhost) => frameId(vhost) === id) : undefined;
}
