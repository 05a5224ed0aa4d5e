import { nodeBoxes } from '@/components/features/canvas/view/canvas-store';
import { fitAll, isInView } from '@/components/features/canvas/view/viewport';
import type { Workbench } from '@/components/state/workbench';
import type { Document } from '@/lib/document/schema';

function isAllInView(workbench: Workbench, document: Document): boolean {
  return [...nodeBoxes(workbench, document).values()].every((event) => isInView(workbench, event));
}

/**
 * Applies a change, and zooms out if the viewer saw the whole drawing before and no longer would. The view of
 * a viewer who has zoomed in is not changed.
 */
export function keepWholeDrawingInView(
  workbench: Workbench,
  before: Document,
  after: Document,
  change: () => void,
): void {
  const isOutgrown = isAllInView(workbench, before) && !isAllInView(workbench, after);
  change();
  if (isOutgrown) requestAnimationFrame(() => requestAnimationFrame(() => fitAll(workbench)));
}
