import { create } from 'zustand';
import type { BrokerSummary } from '@/lib/host/run-host';
import { INITIAL_STATE, statusOf, type RunStatus } from './run-state';

export interface RunStatusState extends RunStatus {
  brokers: BrokerSummary[];
  broker: string;
}

export const useRunStatus = create<RunStatusState>(() => ({
  brokers: [],
  broker: '',
  ...statusOf(INITIAL_STATE),
}));
