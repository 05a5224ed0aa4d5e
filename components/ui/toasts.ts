import { create } from 'zustand';

export const useToast = create<{ message?: string; calm?: boolean; serial: number }>(() => ({ serial: 0 }));

/** Tells the user why something could not be done or, `calm`, what has been. A new message replaces the last. */
export function tell(message: string, { calm = false } = {}): void {
  useToast.setState(({ serial }) => ({ message, calm, serial: serial + 1 }));
}
