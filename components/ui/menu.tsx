import type { ReactNode } from 'react';
import { lazyComponent } from './lazy';
import { lazyPopup } from './lazy-popup';

export const popupClasses = 'z-40 rounded-lg border border-edge bg-panel shadow-lg';

export interface MenuProps {
  /** If this is given, the menu opens immediately, and this is called when it closes. */
  onClose?(): void;
  children: ReactNode;
}

export const Menu = lazyPopup<MenuProps>(
  async () => (await import('./popups')).MenuPopup,
  (requestOpen) => ({
    'aria-haspopup': 'menu',
    'aria-expanded': false,
    onPointerDown: () => requestOpen(true),
    onClick: () => requestOpen(true),
  }),
);

export const MenuItem = lazyComponent(async () => (await import('./popups')).MenuItem);
export const MenuHeading = lazyComponent(async () => (await import('./popups')).MenuHeading);
