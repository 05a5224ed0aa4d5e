import { X } from 'lucide-react';
import { Popover } from 'radix-ui';
import { useState, type ReactNode } from 'react';
import { RefusalText, type DisplayedRefusal } from '@/components/features/problems/refusal';
import { useLayout, useTimeState, useWorkbench } from '@/components/state/hooks';
import { IconButton } from '@/components/ui/button';
import { canvasElement } from '../view/viewport';

const keepFocus = (event: Event): void => event.preventDefault();

/**
 * Shows a broker's refusal beside the parent element, on whichever side has room. After the user closes it,
 * the inspector still shows the refusal.
 */
export function RefusalPopover({ refusal }: { refusal: DisplayedRefusal }): ReactNode {
  const [closed, setClosed] = useState<DisplayedRefusal>();
  const canvas = canvasElement(useWorkbench());
  // While it is open, it follows its node in every animation frame.
  const isResting = useTimeState(({ resting }) => resting);
  // An embed has little room, and its notice already names the drawing's error.
  const isInNotice = useLayout(({ isFixed }) => isFixed) && refusal.predicted;
  return (
    <Popover.Root open={closed !== refusal && !isResting && !isInNotice}>
      <Popover.Anchor className="pointer-events-none absolute inset-0" />
      <Popover.Portal container={canvas}>
        <Popover.Content
          role="alert"
          sideOffset={10}
          collisionBoundary={canvas}
          collisionPadding={8}
          hideWhenDetached
          updatePositionStrategy="always"
          onOpenAutoFocus={keepFocus}
          onCloseAutoFocus={keepFocus}
          className="z-10 flex w-88 max-w-[calc(100vw-1rem)] gap-1 rounded-lg border border-danger/50 bg-danger-well py-2 pr-1 pl-2.5 shadow-md"
        >
          <div className="min-w-0 grow">
            <RefusalText refusal={refusal} isCompact />
          </div>
          <IconButton
            label="Close"
            action="dismiss"
            icon={X}
            className="-mt-1"
            onClick={() => setClosed(refusal)}
          />
        </Popover.Content>
      </Popover.Portal>
    </Popover.Root>
  );
}
