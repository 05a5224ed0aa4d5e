import type { StepInput } from '@/lib/document/steps';

export interface Role {
  /** Set for a viewer, which is a user who watches someone else's presentation. */
  viewer?: { canSend: boolean; perform(steps: StepInput[]): void };
}

export const ONLY_WATCHING = 'You are watching, so you cannot change this. Take a copy to make it yours.';
