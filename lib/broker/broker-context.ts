import type { RunEnding } from '@/lib/errors/codes';
import type { Emit } from '@/lib/events/event-types';
import type { Clock } from './clock';

/** What the run gives to its broker. */
export interface BrokerContext {
  clock: Clock;
  emit: Emit;
  /** Returns the next id for a message, a copy or a connection. Ids of one kind are unique in the run. */
  nextId(kind: 'message' | 'copy' | 'connection'): number;
  /**
   * Long loops must call this between iterations, and await the promise if there is one. The promise lets
   * other work in the process run when this run has been busy for a while. It rejects after the run has
   * ended, which stops the loop.
   */
  yieldToEventLoop(): Promise<void> | undefined;
  /** Reports that the broker is gone, which ends the run. */
  endRun(ending: RunEnding): void;
}
