import { useSyncExternalStore } from 'react';

export const media = {
  phone: 'not ((width >= 48rem) and (height >= 30rem))',
  /** A phone or an upright tablet: no room for a lesson beside the canvas. */
  narrow: '(width < 48rem) or (height < 30rem) or ((width < 64rem) and (orientation: portrait))',
  /** Room for a lesson, the canvas and the inspector side by side. */
  wide: '(width >= 105rem)',
  dark: '(prefers-color-scheme: dark)',
  still: '(prefers-reduced-motion: reduce)',
  touch: '(pointer: coarse)',
};

const lists = new Map<string, MediaQueryList>();

function listFor(query: string): MediaQueryList {
  const list = lists.get(query) ?? matchMedia(query);
  lists.set(query, list);
  return list;
}

export function matches(query: string): boolean {
  return listFor(query).matches;
}

export function useMedia(query: string): boolean {
  return useSyncExternalStore(
    (listener) => {
      listFor(query).addEventListener('change', listener);
      return () => listFor(query).removeEventListener('change', listener);
    },
    () => matches(query),
  );
}

/** The present value of one of the theme's colours, for what is drawn outside CSS. */
export function themeColour(name: string): string {
  const probe = document.body.appendChild(document.createElement('i'));
  probe.style.color = `var(--color-${name})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}
