import { useLayoutEffect, useState } from 'react';
import { canvasAreas } from '@/components/features/canvas/view/fit-options';
import { useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { afterGesture, pointer } from '@/components/ui/pointer';

type Side = 'right' | 'bottom';

/** Whether a panel on this side would cover the pointer, or cover a selected node so that the view has to move. */
function wouldDisturb(workbench: Workbench, side: Side): boolean {
  const { whole, remaining } = canvasAreas(workbench);
  const { x = 0, y = 0 } = pointer.at ?? {};
  const isCovered = side === 'right' ? x > remaining.right : y > remaining.bottom && y < whole.bottom;
  const selected = workbench.element?.querySelectorAll('.react-flow__node.selected') ?? [];
  return (
    (isCovered && y > whole.top) ||
    [...selected].some((node) => node.getBoundingClientRect()[side] > remaining[side])
  );
}

/** Whether a wanted panel is open. It does not open during a drag, or between the clicks of a double click. */
export function useIsPanelOpen(isWanted: boolean, side: Side): boolean {
  const workbench = useWorkbench();
  const [isOpen, setOpen] = useState(isWanted);
  if (isOpen && !isWanted) setOpen(false);
  useLayoutEffect(() => {
    if (isOpen || !isWanted) return undefined;
    return afterGesture(
      () => setOpen(true),
      () => wouldDisturb(workbench, side),
    );
  }, [workbench, side, isWanted, isOpen]);
  return isOpen && isWanted;
}
