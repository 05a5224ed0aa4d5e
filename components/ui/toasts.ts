import { create } from 'zustand';

export const useToast = create<{ message?: string; isInfo?: boolean; serial: number }>(() => ({ serial: 0 }));

/** Shows an error or, with `isInfo`, a confirmation. A new toast replaces the previous toast. */
export function showToast(message: string, { isInfo = false } = {}): void {
  useToast.setState(({ serial }) => ({ message, isInfo, serial: serial + 1 }));
}
