import { lazyPopup } from './lazy-popup';
import type { PopoverProps } from './popups';

/** A card that opens when its trigger is pressed. */
export const Popover = lazyPopup<PopoverProps>(
  async () => (await import('./popups')).PopoverPopup,
  (requestOpen) => ({ 'aria-haspopup': 'dialog', 'aria-expanded': false, onClick: () => requestOpen(true) }),
);
