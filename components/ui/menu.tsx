import type { ReactNode } from 'react';
import { onDemand } from './on-demand';
import { opener } from './opener';

export const floating = 'z-40 rounded-lg border border-edge bg-panel shadow-lg';

export interface MenuProps {
  /** If this is given, the menu opens immediately, and this is called when it closes. */
  onClose?(): void;
  children: ReactNode;
}

export const Menu = opener<MenuProps>(
  async () => (await import('./layers')).MenuLayer,
  (ask) => ({
    'aria-haspopup': 'menu',
    'aria-expanded': false,
    onPointerDown: () => ask(true),
    onClick: () => ask(true),
  }),
);

export const MenuItem = onDemand(async () => (await import('./layers')).MenuItem);
export const MenuHeading = onDemand(async () => (await import('./layers')).MenuHeading);
