import { createContext, useCallback, useContext, useSyncExternalStore } from 'react';
import { useStore } from 'zustand';
import { stopAll } from '@/components/ui/browser';
import type { NodeView } from '@/lib/playback/playback';
import { DOCUMENT_TOPIC, POSITION_TOPIC, type Player } from './playback/player';
import type { Store } from './store';
import type { Workbench } from './workbench';

// The hooks through which components read the workbench that they are in.

export const WorkbenchContext = createContext<Workbench | undefined>(undefined);

export function useWorkbench(): Workbench {
  const workbench = useContext(WorkbenchContext);
  if (!workbench) throw new Error('This component must be rendered inside a WorkbenchContext.');
  return workbench;
}

/** A hook that returns a store's state, or the part of it that a selector picks. */
interface StoreHook<State> {
  (): State;
  <Value>(selector: (state: State) => Value): Value;
}

/** Creates the hook for one of a workbench's stores. */
export function storeHook<State>(getStore: (workbench: Workbench) => Store<State>): StoreHook<State> {
  return function useWorkbenchStore(selector = (state: State): unknown => state) {
    return useStore(getStore(useWorkbench()), selector);
  } as StoreHook<State>;
}

export const useEditor = storeHook(({ editor }) => editor);
export const useLayout = storeHook(({ layout }) => layout);
export const useRole = storeHook(({ role }) => role);
export const useRunStatus = storeHook(({ run }) => run);
export const useTimeState = storeHook(({ time }) => time);

export const useIsViewer = (): boolean => useRole(({ viewer }) => viewer !== undefined);

/**
 * Returns what a node, a binding or a policy shows at the playhead, or undefined until an event has mentioned
 * it.
 */
export function useNodeView(id: string): NodeView | undefined {
  const { player } = useWorkbench();
  return useSyncExternalStore(
    (listener) => player.subscribe(id, listener),
    () => player.view(id),
  );
}

/**
 * Whether a producer is repeating. While live, this reads the latest event and not the playhead, so that a
 * button responds immediately.
 */
export function useIsRepeating(id: string): boolean {
  const { player } = useWorkbench();
  return useSyncExternalStore(
    player.onFrame,
    () =>
      (player.playhead.replay ? player.view(id) : player.timeline.currentState.nodes.get(id))?.active ===
      true,
  );
}

export function useShownPosition(): Player['shown'] {
  const { player } = useWorkbench();
  return useSyncExternalStore(
    (listener) => player.subscribe(POSITION_TOPIC, listener),
    () => player.shown,
  );
}

/** Whether the canvas shows a past version of the drawing. */
export function useShowsOlderDocument(): boolean {
  const { editor, time, player, documentAtPlayhead } = useWorkbench();
  const subscribe = useCallback(
    (listener: () => void) =>
      stopAll(
        editor.subscribe(listener),
        time.subscribe(listener),
        player.subscribe(DOCUMENT_TOPIC, listener),
      ),
    [editor, time, player],
  );
  return useSyncExternalStore(subscribe, () => documentAtPlayhead() !== editor.getState().document);
}
