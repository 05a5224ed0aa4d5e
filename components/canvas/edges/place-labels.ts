import type { Drawing } from '../../editor/graph';
import { curveBetween, pointOn, type Box } from '../geometry';
import { sizeOfLabels } from './labels';

/** Places along a curve, best first. Past the middle, links that fan out of one exchange have moved apart. */
const PLACES = [0.55, 0.5, 0.42, 0.66, 0.32, 0.76, 0.22, 0.85, 0.15];

/** The search compares every label with everything else, which is too slow for more links during a drag. */
const MOST_LINKS = 150;

function overlap(a: Box, b: Box): number {
  const width = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const height = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(0, width) * Math.max(0, height);
}

/** How far along its link each label goes: where it covers the least of the nodes and the other labels. */
export function placeLabels(
  { links, positions }: Drawing,
  sizes: ReadonlyMap<string, Pick<Box, 'width' | 'height'>>,
): Map<string, number> {
  const places = new Map<string, number>();
  if (links.size > MOST_LINKS) return places;
  const nodes = new Map(
    [...positions].map(([id, at]) => [id, { width: 0, height: 0, ...sizes.get(id), ...at }]),
  );
  const taken: Box[] = [...nodes.values()];
  for (const link of links.values()) {
    const [from, to, size] = [nodes.get(link.source), nodes.get(link.target), sizeOfLabels(link)];
    if (!from || !to || size.width === 0) continue;
    const curve = curveBetween(link.kind, from, to);
    const choices = PLACES.slice(link.kind === 'binding' ? 0 : 1).map((place) => {
      const { x, y } = pointOn(curve, place);
      const box = { x: x - size.width / 2, y: y - size.height / 2, ...size };
      return { place, box, covered: taken.reduce((sum, other) => sum + overlap(box, other), 0) };
    });
    const best = choices.reduce((a, b) => (b.covered < a.covered ? b : a));
    places.set(link.id, best.place);
    taken.push(best.box);
  }
  return places;
}
