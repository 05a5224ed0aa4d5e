import { create } from 'zustand';

export const useToast = create<{ message?: string; calm?: boolean; serial: number }>(() => ({ serial: 0 }));

/** Shows an error or, with `calm`, a confirmation. A new toast replaces the previous toast. */
export function showToast(message: string, { calm = false } = {}): void {
  useToast.setState(({ serial }) => ({ message, calm, serial: serial + 1 }));
}
