import { useSyncExternalStore } from 'react';

export const media = {
  phone: 'not ((width >= 48rem) and (height >= 30rem))',
  /** A phone or a tablet in portrait, with no space for a lesson beside the canvas. */
  narrow: '(width < 48rem) or (height < 30rem) or ((width < 64rem) and (orientation: portrait))',
  /** A screen with space for a lesson, the canvas and the inspector side by side. */
  wide: '(width >= 105rem)',
  dark: '(prefers-color-scheme: dark)',
  reducedMotion: '(prefers-reduced-motion: reduce)',
  touch: '(pointer: coarse)',
};

const lists = new Map<string, MediaQueryList>();

function listFor(query: string): MediaQueryList {
  const list = lists.get(query) ?? matchMedia(query);
  lists.set(query, list);
  return list;
}

export function matchesMedia(query: string): boolean {
  return listFor(query).matches;
}

export function useMedia(query: string): boolean {
  return useSyncExternalStore(
    (listener) => {
      listFor(query).addEventListener('change', listener);
      return () => listFor(query).removeEventListener('change', listener);
    },
    () => matchesMedia(query),
  );
}

/** Returns the current value of a theme colour, for drawing outside CSS. */
export function themeColour(name: string): string {
  const probe = document.body.appendChild(document.createElement('i'));
  probe.style.color = `var(--color-${name})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}
