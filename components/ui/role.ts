import { createContext, useContext } from 'react';
import { create } from 'zustand';
import type { StepInput } from '@/lib/document/steps';

interface Role {
  /** Set on a page that watches someone else's presentation. */
  viewer?: { canSend: boolean; perform(steps: StepInput[]): void };
}

export const useRole = create<Role>(() => ({}));

export const ONLY_WATCHING = 'You are watching, so you cannot change this. Take a copy to make it yours.';

export const isViewer = (): boolean => useRole.getState().viewer !== undefined;
export const useIsViewer = (): boolean => useRole(({ viewer }) => viewer !== undefined);

/** Within one, only the buttons of these names work. So a button that is added later is locked without a word. */
export const Lock = createContext<{ usable: string[]; others: 'hidden' | 'disabled' } | undefined>(undefined);

export function useLock(name: unknown): 'hidden' | 'disabled' | undefined {
  const lock = useContext(Lock);
  return lock?.usable.some((usable) => usable === name) ? undefined : lock?.others;
}
