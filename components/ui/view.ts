import { useLayoutEffect } from 'react';
import { create } from 'zustand';
import type { TextFormat } from '@/lib/document/text';
import { recall, remember } from './browser';
import { media, useMedia } from './media';

// How the page is arranged. None of it is part of the document.

const KEY = 'warren.preferences';

interface Preferences {
  theme?: 'light' | 'dark';
  snap?: boolean;
  minimap?: boolean;
  textFormat?: TextFormat;
  /** The offer of a first lesson has been taken or declined. */
  knowsLessons?: boolean;
}

export const usePreferences = create<Preferences>(() => ({ ...recall<Preferences>('localStorage', KEY) }));
usePreferences.subscribe((preferences) => remember('localStorage', KEY, preferences));

export type Panel =
  'lesson' | 'details' | 'events' | 'charts' | 'connections' | 'problems' | 'script' | 'text';

interface Arrangement {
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
  /** The panels are hidden and the drawing is large, whether or not anyone is watching. */
  presenting?: boolean;
  /** The canvas belongs to a lesson, so no drawing of the user's may be opened on it. */
  inLesson?: boolean;
  /** Whether a drag on the canvas pans rather than selects. By default it does with a finger. */
  hand?: boolean;
}

export const useArrangement = create<Arrangement>(() => ({}));

export function showDialog(dialog: Arrangement['dialog']): void {
  useArrangement.setState({ dialog });
}

export function useTheme(): 'light' | 'dark' {
  const system = useMedia(media.dark) ? 'dark' : 'light';
  return usePreferences((preferences) => preferences.theme) ?? system;
}

/** Gives the page the theme that the user has chosen. */
export function useChosenTheme(): void {
  const theme = usePreferences((preferences) => preferences.theme);
  useLayoutEffect(() => void (document.documentElement.dataset.theme = theme ?? 'system'), [theme]);
}
