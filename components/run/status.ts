import { create } from 'zustand';
import type { BrokerSummary } from '@/lib/host/run-host';
import { INITIAL_STATE, statusOf, type RunStatus } from './run-state';

export interface SessionState extends RunStatus {
  brokers: BrokerSummary[];
  broker: string;
}

export const useSession = create<SessionState>(() => ({
  brokers: [],
  broker: '',
  ...statusOf(INITIAL_STATE),
}));
