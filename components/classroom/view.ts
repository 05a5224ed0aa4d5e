import type { Document } from '@/lib/document/schema';
import { boxes, fitAll, isInView } from '../canvas/scene';

function isAllInView(document: Document): boolean {
  return [...boxes(document).values()].every(isInView);
}

/** A viewer who saw the whole drawing goes on seeing it as it grows. One who has come closer is left alone. */
export function keepingWholeInView(before: Document, after: Document, change: () => void): void {
  const isOutgrown = isAllInView(before) && !isAllInView(after);
  change();
  if (isOutgrown) requestAnimationFrame(() => requestAnimationFrame(fitAll));
}
