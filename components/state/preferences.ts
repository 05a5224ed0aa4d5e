import { useLayoutEffect } from 'react';
import { create } from 'zustand';
import { readStored, writeStored } from '@/components/ui/browser';
import { media, useMedia } from '@/components/ui/media';
import type { TextFormat } from '@/lib/document/io/text';

// The user's preferences belong to the browser, so all workbenches on a page share them.

const KEY = 'warren.preferences';

interface Preferences {
  theme?: 'light' | 'dark';
  snap?: boolean;
  minimap?: boolean;
  textFormat?: TextFormat;
  /** The user has started a lesson, or has declined the offer of the first lesson. */
  knowsLessons?: boolean;
}

export const usePreferences = create<Preferences>(() => ({}));

/** Loads the stored preferences, and stores each change. An embed does not call this. */
export function restorePreferences(): void {
  usePreferences.setState({ ...readStored<Preferences>('localStorage', KEY) });
  usePreferences.subscribe((preferences) => writeStored('localStorage', KEY, preferences));
}

export function useTheme(): 'light' | 'dark' {
  const system = useMedia(media.dark) ? 'dark' : 'light';
  return usePreferences((preferences) => preferences.theme) ?? system;
}

/** Applies the theme that the user has chosen to the page. */
export function useApplyTheme(): void {
  const theme = usePreferences((preferences) => preferences.theme);
  useLayoutEffect(() => void (document.documentElement.dataset.theme = theme ?? 'system'), [theme]);
}
