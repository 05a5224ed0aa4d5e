import type { LucideIcon } from 'lucide-react';
import type { Workbench } from '@/components/state/workbench';

/** A user action, defined once for its menu item, its button, its shortcuts and the command palette. */
export interface Command {
  title: string;
  /** A shorter title, for a menu whose name says the rest. */
  menuTitle?: string;
  /** Shortcuts such as `Mod+Shift+Z`, where `Mod` is Ctrl or ⌘. Menus show the first shortcut. */
  keys?: string[];
  /** The browser handles the shortcut itself and fires an event such as `copy`. */
  native?: boolean;
  /** The shortcut also works while a text field has the focus. */
  worksInFields?: boolean;
  /** A static site does not have the command. */
  needsServer?: boolean;
  icon?: LucideIcon;
  enabled?(workbench: Workbench): boolean;
  /** The current state of a command that is a toggle. */
  isOn?(workbench: Workbench): boolean;
  run(workbench: Workbench): unknown;
}

const isApple = typeof navigator !== 'undefined' && /Mac|iPhone|iPad/.test(navigator.platform);

export function keyLabel(keys: string): string {
  return keys.replace('Mod', isApple ? '⌘' : 'Ctrl').replace('Escape', 'Esc');
}

export function isPressed(
  keys: string,
  event: Pick<KeyboardEvent, 'key' | 'ctrlKey' | 'metaKey' | 'shiftKey' | 'altKey'>,
): boolean {
  const key = keys.replace(/^(Mod\+)?(Shift\+)?/, '');
  // Shift matters only for letters and named keys, because some keyboards need it to type a symbol or a
  // digit.
  const shiftMatters = /^[a-z]/i.test(key);
  return (
    event.key?.toLowerCase() === key.toLowerCase() &&
    keys.startsWith('Mod+') === (event.ctrlKey || event.metaKey) &&
    (!shiftMatters || keys.includes('Shift+') === event.shiftKey) &&
    !event.altKey
  );
}
