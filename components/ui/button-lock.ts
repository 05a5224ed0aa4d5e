import { createContext, useContext } from 'react';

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
