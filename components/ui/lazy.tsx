import { useEffect, useState, useSyncExternalStore, type ComponentType, type ReactNode } from 'react';
import { onFirstInput } from './browser';
import { showToast } from './toasts';

// Lazy loading, so that the first page fetches only what it shows. React's `lazy` is not used, because it
// delays a loaded component by 300 ms, and crashes the whole page when the server is unreachable.

export interface LazyModule<Module> {
  /** Returns the module, if it has loaded. */
  current(): Module | undefined;
  /** Loads the module. If that fails, this shows a toast and resolves with undefined. */
  load(): Promise<Module | undefined>;
  subscribe(listener: () => void): () => void;
}

interface Options {
  /** The module is large or rarely used, so it is not prefetched. */
  rare?: boolean;
}

export const LOAD_FAILED =
  'This part of the page could not be fetched. Check the connection, or reload the page.';

const prefetchers: (() => Promise<unknown>)[] = [];

export function lazyModule<Module>(
  importModule: () => Promise<Module>,
  { rare }: Options = {},
): LazyModule<Module> {
  let loaded: Module | undefined;
  const listeners = new Set<() => void>();
  const importOnce = async (): Promise<Module> => {
    if (loaded) return loaded;
    loaded = await importModule();
    for (const listener of listeners) listener();
    return loaded;
  };
  if (!rare) prefetchers.push(importOnce);
  return {
    current: () => loaded,
    load: () => importOnce().catch(() => void showToast(LOAD_FAILED)),
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

/** Returns a lazy module once it has loaded. Loading starts when `wanted` is true. */
export function useLazyModule<Module>(
  { current, load, subscribe }: LazyModule<Module>,
  wanted = true,
): Module | undefined {
  useEffect(() => void (wanted && !current() && load()), [current, load, wanted]);
  return useSyncExternalStore(subscribe, current, current);
}

interface Fallbacks {
  placeholder?: ReactNode;
  /** What to render when the code cannot be loaded. */
  renderFailure?(retry: () => void): ReactNode;
}

/** Creates a component whose code is loaded when it is first rendered. */
export function lazyComponent<Props extends object>(
  importModule: () => Promise<ComponentType<Props>>,
  { placeholder = null, renderFailure, ...options }: Options & Fallbacks = {},
): (props: Props) => ReactNode {
  const lazy = lazyModule(async () => ({ Component: await importModule() }), options);
  return function LazyComponent(props) {
    const loaded = useLazyModule(lazy, false);
    const [failed, setFailed] = useState(false);
    useEffect(() => {
      if (failed || lazy.current()) return;
      void lazy.load().then((module) => module || setFailed(true));
    }, [failed]);
    if (loaded) return <loaded.Component {...props} />;
    return failed && renderFailure ? renderFailure(() => setFailed(false)) : placeholder;
  };
}

/**
 * Prefetches the modules that are not `rare` at the user's first input, so that they are ready by the time of
 * a click.
 */
export function prefetchOnFirstInput(): () => void {
  // A module that fails to load now is requested again when it is needed.
  return onFirstInput(() => void Promise.allSettled(prefetchers.map((importOnce) => importOnce())));
}
