import type { ReactNode } from 'react';
import { lazyPopup } from './lazy-popup';

export interface PopoverProps {
  label: string;
  align?: 'end';
  className: string;
  /** A function as the child receives a callback that closes the popover. */
  children: ReactNode | ((close: () => void) => ReactNode);
}

/** A card that opens when its trigger is pressed. */
export const Popover = lazyPopup<PopoverProps>(
  async () => (await import('./popups')).PopoverPopup,
  (requestOpen) => ({ 'aria-haspopup': 'dialog', 'aria-expanded': false, onClick: () => requestOpen(true) }),
);
