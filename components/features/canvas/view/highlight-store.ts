import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench } from '@/components/state/workbench';

/**
 * By edge id or binding id: true if the message takes it, and false if the message was tested against it and
 * did not match.
 */
export type Highlights = Map<string, boolean>;

export const highlightsStore = perWorkbench(
  () => new Store<{ highlights: Highlights }>({ highlights: new Map() }),
);
export const useHighlights = storeHook(highlightsStore);

export const useHighlight = (id: string): boolean | undefined =>
  useHighlights(({ highlights }) => highlights.get(id));
