import type { ReactNode } from 'react';
import { opener } from './opener';

export interface PopoverProps {
  label: string;
  align?: 'end';
  className: string;
  /** As a function, it is given the means to close it. */
  children: ReactNode | ((close: () => void) => ReactNode);
}

/** A card that a press of its trigger opens. */
export const Popover = opener<PopoverProps>(
  async () => (await import('./layers')).PopoverLayer,
  (ask) => ({ 'aria-haspopup': 'dialog', 'aria-expanded': false, onClick: () => ask(true) }),
);
