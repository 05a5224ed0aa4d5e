import type { Document } from '@/lib/document/schema';
import { boxes, canvasBounds, fitAll, toFlow } from '../canvas/scene';

function isAllInView(document: Document): boolean {
  const { left, top, right, bottom } = canvasBounds();
  const [first, last] = [toFlow({ x: left, y: top }), toFlow({ x: right, y: bottom })];
  return [...boxes(document).values()].every(
    ({ x, y, width, height }) => x >= first.x && y >= first.y && x + width <= last.x && y + height <= last.y,
  );
}

/** A viewer who saw the whole drawing goes on seeing it as it grows. One who has come closer is left alone. */
export function keepingWholeInView(before: Document, after: Document, change: () => void): void {
  const isOutgrown = isAllInView(before) && !isAllInView(after);
  change();
  if (isOutgrown) requestAnimationFrame(() => requestAnimationFrame(fitAll));
}
