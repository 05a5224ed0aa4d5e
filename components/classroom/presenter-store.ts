import { create } from 'zustand';
import type { Audience, CreatedPresentation } from '@/lib/run/protocol';
import { recall, remember } from '../ui/browser';

const KEY = 'warren.presentation';

interface Presenter {
  /** This tab's presentation, which outlasts a reload. */
  presentation?: CreatedPresentation;
  /** Absent while the server cannot be reached. */
  audience?: Audience;
}

export const usePresenter = create<Presenter>(() => ({
  presentation: recall<CreatedPresentation>('sessionStorage', KEY),
}));
usePresenter.subscribe(({ presentation }) => remember('sessionStorage', KEY, presentation));
