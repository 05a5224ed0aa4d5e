import { createContext, useContext } from 'react';

/** What a button does, for the few buttons that a lock can leave usable. */
export type ButtonAction = 'dismiss' | 'send';

export interface Lock {
  usable: ButtonAction[];
  others: 'hidden' | 'disabled';
}

/** Inside a lock, only buttons with a `usable` action work. A newly added button is therefore locked by default. */
export const ButtonLock = createContext<Lock | undefined>(undefined);

export function useButtonLock(action: ButtonAction | undefined): 'hidden' | 'disabled' | undefined {
  const lock = useContext(ButtonLock);
  return action && lock?.usable.includes(action) ? undefined : lock?.others;
}
