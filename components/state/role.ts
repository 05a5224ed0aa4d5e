import { createContext, useContext } from 'react';
import { create } from 'zustand';
import type { StepInput } from '@/lib/document/steps';

interface Role {
  /** Set for a viewer, which is a user who watches someone else's presentation. */
  viewer?: { canSend: boolean; perform(steps: StepInput[]): void };
}

export const useRole = create<Role>(() => ({}));

export const ONLY_WATCHING = 'You are watching, so you cannot change this. Take a copy to make it yours.';

export const isViewer = (): boolean => useRole.getState().viewer !== undefined;
export const useIsViewer = (): boolean => useRole(({ viewer }) => viewer !== undefined);

/**
 * Inside a lock, only the buttons with the `usable` names work. A newly added button is therefore locked by
 * default.
 */
export const ButtonLock = createContext<{ usable: string[]; others: 'hidden' | 'disabled' } | undefined>(
  undefined,
);

export function useButtonLock(name: unknown): 'hidden' | 'disabled' | undefined {
  const lock = useContext(ButtonLock);
  return lock?.usable.some((usable) => usable === name) ? undefined : lock?.others;
}
