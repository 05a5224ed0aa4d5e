import { create } from 'zustand';

/**
 * By edge id or binding id: true if the message takes it, and false if the message was tested against it and
 * did not match.
 */
export type Highlights = Map<string, boolean>;

export const useHighlights = create<{ highlights: Highlights }>(() => ({ highlights: new Map() }));

export const useHighlight = (id: string): boolean | undefined =>
  useHighlights(({ highlights }) => highlights.get(id));
