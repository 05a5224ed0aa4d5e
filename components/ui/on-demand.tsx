import { useEffect, useState, useSyncExternalStore, type ComponentType, type ReactNode } from 'react';
import { listen, stopAll } from './browser';
import { tell } from './toasts';

// Lazy loading, so that the first page fetches only what it shows. React's `lazy` is not used, because it
// delays a loaded component by 300 ms, and crashes the whole page when the server is unreachable.

export interface Part<Module> {
  /** Returns the module, if it has loaded. */
  now(): Module | undefined;
  /** Loads the module. If that fails, this shows a toast and resolves with undefined. */
  load(): Promise<Module | undefined>;
  subscribe(listener: () => void): () => void;
}

interface Options {
  /** The module is large or rarely used, so it is not prefetched. */
  rare?: boolean;
}

const UNREACHABLE = 'This part of the page could not be fetched. Is the Warren server still running?';

const ahead: (() => Promise<unknown>)[] = [];

export function part<Module>(fetch: () => Promise<Module>, { rare }: Options = {}): Part<Module> {
  let loaded: Module | undefined;
  const listeners = new Set<() => void>();
  const take = async (): Promise<Module> => {
    if (loaded) return loaded;
    loaded = await fetch();
    for (const listener of listeners) listener();
    return loaded;
  };
  if (!rare) ahead.push(take);
  return {
    now: () => loaded,
    load: () => take().catch(() => void tell(UNREACHABLE)),
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

/** Returns a lazy module once it has loaded. Loading starts when `wanted` is true. */
export function usePart<Module>({ now, load, subscribe }: Part<Module>, wanted = true): Module | undefined {
  useEffect(() => void (wanted && !now() && load()), [now, load, wanted]);
  return useSyncExternalStore(subscribe, now, now);
}

interface Standins {
  meanwhile?: ReactNode;
  /** What to render when the code cannot be loaded. */
  instead?(retry: () => void): ReactNode;
  onFailure?(): void;
}

/** Creates a component whose code is loaded when it is first rendered. */
export function onDemand<Props extends object>(
  fetch: () => Promise<ComponentType<Props>>,
  { meanwhile = null, instead, onFailure, ...options }: Options & Standins = {},
): (props: Props) => ReactNode {
  const code = part(async () => ({ Component: await fetch() }), options);
  return function OnDemand(props) {
    const loaded = usePart(code, false);
    const [failed, setFailed] = useState(false);
    useEffect(() => {
      if (failed || code.now()) return;
      void code.load().then((module) => {
        if (module) return;
        setFailed(true);
        onFailure?.();
      });
    }, [failed]);
    if (loaded) return <loaded.Component {...props} />;
    return failed && instead ? instead(() => setFailed(false)) : meanwhile;
  };
}

/**
 * Prefetches the modules that are not `rare` at the user's first input, so that they are ready by the time of
 * a click.
 */
export function fetchAhead(): () => void {
  const start = (): void => {
    stop();
    // A module that fails to load now is requested again when it is needed.
    void Promise.allSettled(ahead.map((take) => take()));
  };
  const stop = stopAll(
    ...(['pointermove', 'pointerdown', 'keydown'] as const).map((type) => listen(type, start, true)),
  );
  return stop;
}
