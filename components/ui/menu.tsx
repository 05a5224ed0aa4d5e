import { lazyComponent } from './lazy';
import { lazyPopup } from './lazy-popup';
import type { MenuProps } from './popups';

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
