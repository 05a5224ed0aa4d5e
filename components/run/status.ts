import { create } from 'zustand';
import type { Placement } from '@/lib/run/broker';
import type { BrokerSummary } from '@/lib/run/protocol';
import type { Loss } from '@/lib/run/losses';

export interface SessionState {
  brokers: BrokerSummary[];
  broker: string;
  phase: 'idle' | 'starting' | 'running' | 'reconnecting' | 'ended';
  placement?: Placement;
  /** Whether errors have kept the drawing from the broker, since it last had none. */
  heldBack: boolean;
  /** Why the run ended, when the user did not end it. */
  endReason?: string;
  /** Why the last run could not start, when a broker or the server was at fault. */
  startFailure?: string;
  /** The socket has dropped, and a try to connect again has failed. */
  serverAway: boolean;
  /** An edit that waits for the user's leave to discard messages. */
  question?: { losses: Loss[]; answer(discard: boolean): void };
}

export const useSession = create<SessionState>(() => ({
  brokers: [],
  broker: '',
  phase: 'idle',
  heldBack: false,
  serverAway: false,
}));
