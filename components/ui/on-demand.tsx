import { useEffect, useState, useSyncExternalStore, type ComponentType, type ReactNode } from 'react';
import { listen, stopAll } from './browser';
import { tell } from './toasts';

// The first page brings only what it shows. React's `lazy` would hold a part back for 300 ms once it has come,
// and take the whole page down with it when the server is gone.

export interface Part<Module> {
  /** The module, if it has come. */
  now(): Module | undefined;
  /** Undefined when it cannot be fetched, which the user is told. */
  load(): Promise<Module | undefined>;
  subscribe(listener: () => void): () => void;
}

interface Options {
  /** It is large or seldom used, so it is not fetched ahead of its use. */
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

/** A part's module once it has come. It is asked for as soon as it is `wanted`. */
export function usePart<Module>({ now, load, subscribe }: Part<Module>, wanted = true): Module | undefined {
  useEffect(() => void (wanted && !now() && load()), [now, load, wanted]);
  return useSyncExternalStore(subscribe, now, now);
}

interface Standins {
  meanwhile?: ReactNode;
  /** What stands there when the code cannot be fetched. */
  instead?(retry: () => void): ReactNode;
  onFailure?(): void;
}

/** A component whose code is fetched when it is first shown. */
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

/** Fetches the everyday parts at the user's first move, so that they are there by the time of a click. */
export function fetchAhead(): () => void {
  const start = (): void => {
    stop();
    // A part that fails now is asked for again when it is needed.
    void Promise.allSettled(ahead.map((take) => take()));
  };
  const stop = stopAll(
    ...(['pointermove', 'pointerdown', 'keydown'] as const).map((type) => listen(type, start, true)),
  );
  return stop;
}
