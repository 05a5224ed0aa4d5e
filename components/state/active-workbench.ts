import { create } from 'zustand';
import { listen } from '@/components/ui/browser';
import type { Workbench } from './workbench';

// A page has one keyboard and one clipboard, and their events often target `<body>` or a portal. Such events go to
// the active workbench: the workbench that the user last clicked or focused, or else the first that was mounted.

/** The mounted workbenches, with the active workbench first. */
const useMounted = create<Workbench[]>(() => []);

/** Registers a mounted workbench until the returned function is called. */
export function registerWorkbench(workbench: Workbench): () => void {
  useMounted.setState((mounted) => [...mounted, workbench], true);
  return () => useMounted.setState((mounted) => mounted.filter((other) => other !== workbench), true);
}

export function activateWorkbench(workbench: Workbench): void {
  const mounted = useMounted.getState();
  if (mounted.indexOf(workbench) > 0)
    useMounted.setState([workbench, ...mounted.filter((other) => other !== workbench)], true);
}

export const useIsActive = (workbench: Workbench): boolean => useMounted(([active]) => active === workbench);

/**
 * Listens for the window's events that belong to a workbench, until the returned function is called. An event belongs
 * to the workbench that contains its target, or else to the active workbench.
 */
export function listenInWorkbench<Type extends keyof WindowEventMap>(
  workbench: Workbench,
  type: Type,
  listener: (event: WindowEventMap[Type]) => void,
  capture = false,
): () => void {
  const filtered = (event: WindowEventMap[Type]): void => {
    const [{ target }, mounted] = [event, useMounted.getState()];
    const owner =
      mounted.find(({ element }) => target instanceof Node && element?.contains(target)) ?? mounted[0];
    if (owner === workbench) listener(event);
  };
  return listen(type, filtered, capture);
}
