import type { ComponentProps } from 'react';
import { lazyPopup } from './lazy-popup';
import type { PopoverProps } from './popups';

/** The props of a popover's trigger until the popover's code has loaded. */
export const popoverTriggerProps = (requestOpen: (isOpen: boolean) => void): ComponentProps<'button'> => ({
  'aria-haspopup': 'dialog',
  'aria-expanded': false,
  onClick: () => requestOpen(true),
});

/** A card that opens when its trigger is pressed. */
export const Popover = lazyPopup<PopoverProps>(
  async () => (await import('./popups')).PopoverPopup,
  popoverTriggerProps,
);
