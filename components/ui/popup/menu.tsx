import type { ComponentProps } from 'react';
import { lazyComponent } from '../lazy';
import { lazyPopup } from './lazy-popup';
import type { MenuProps } from './popups';

/** The props of a menu's trigger until the menu's code has loaded. */
export const menuTriggerProps = (requestOpen: (isOpen: boolean) => void): ComponentProps<'button'> => ({
  'aria-haspopup': 'menu',
  'aria-expanded': false,
  onPointerDown: () => requestOpen(true),
  onClick: () => requestOpen(true),
});

export const Menu = lazyPopup<MenuProps>(async () => (await import('./popups')).MenuPopup, menuTriggerProps);

export const MenuItem = lazyComponent(async () => (await import('./popups')).MenuItem);
export const MenuHeading = lazyComponent(async () => (await import('./popups')).MenuHeading);
