import type { LucideIcon } from 'lucide-react';

/** Something that the user can do, defined once for its menu, its button, its keys and the palette. */
export interface Command {
  title: string;
  /** As `Mod+Shift+Z`, where `Mod` is Ctrl or ⌘. The first is the one that is shown. */
  keys?: string[];
  /** The browser handles its keys, and sends an event of its own. */
  native?: boolean;
  /** Its keys work in a text field too. */
  anywhere?: boolean;
  icon?: LucideIcon;
  enabled?(): boolean;
  /** For one that switches something on and off. */
  isOn?(): boolean;
  run(): unknown;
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
  // On some keyboards a sign or a digit takes Shift.
  const heedsShift = /^[a-z]/i.test(key);
  return (
    event.key?.toLowerCase() === key.toLowerCase() &&
    keys.startsWith('Mod+') === (event.ctrlKey || event.metaKey) &&
    (!heedsShift || keys.includes('Shift+') === event.shiftKey) &&
    !event.altKey
  );
}
