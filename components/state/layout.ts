import { useLayoutEffect } from 'react';
import { create } from 'zustand';
import { readStored, writeStored } from '@/components/ui/browser';
import { media, useMedia } from '@/components/ui/media';
import type { TextFormat } from '@/lib/document/io/text';

// The user's preferences and the layout of the panels. Neither is part of the document.

const KEY = 'warren.preferences';

interface Preferences {
  theme?: 'light' | 'dark';
  snap?: boolean;
  minimap?: boolean;
  textFormat?: TextFormat;
  /** The user has started a lesson, or has declined the offer of the first lesson. */
  knowsLessons?: boolean;
}

export const usePreferences = create<Preferences>(() => ({
  ...readStored<Preferences>('localStorage', KEY),
}));
usePreferences.subscribe((preferences) => writeStored('localStorage', KEY, preferences));

export type Panel =
  'lesson' | 'details' | 'events' | 'charts' | 'connections' | 'problems' | 'script' | 'text';

interface Layout {
  dialog?:
    | 'commands'
    | 'search'
    | 'connect'
    | 'shortcuts'
    | 'drawings'
    | 'share'
    | 'present'
    | 'import'
    | 'export'
    | 'deploy'
    | 'app';
  /** Absent until the user has chosen one. */
  panel?: Panel;
  tallPanel?: boolean;
  /** The panels are hidden and the drawing is enlarged, for a projector. */
  panelsHidden?: boolean;
  /** The canvas belongs to a lesson, so the user's own drawings may not be opened on it. */
  inLesson?: boolean;
  /** Whether a drag on the canvas pans instead of selecting. The default is true on a touch screen. */
  dragPans?: boolean;
}

export const useLayout = create<Layout>(() => ({}));

export function showDialog(dialog: Layout['dialog']): void {
  useLayout.setState({ dialog });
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
