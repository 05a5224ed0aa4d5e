import { nodeBoxes, fitAll, isInView } from '@/components/features/canvas/view/canvas-store';
import type { Document } from '@/lib/document/schema';

function isAllInView(document: Document): boolean {
  return [...nodeBoxes(document).values()].every(isInView);
}

/**
 * Applies a change, and zooms out if the viewer saw the whole drawing before and no longer would. The view of
 * a viewer who has zoomed in is not changed.
 */
export function keepWholeDrawingInView(before: Document, after: Document, change: () => void): void {
  const isOutgrown = isAllInView(before) && !isAllInView(after);
  change();
  if (isOutgrown) requestAnimationFrame(() => requestAnimationFrame(fitAll));
}
