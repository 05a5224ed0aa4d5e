import type { StoredMessage } from '../stored-message';

/** One message's entry in one queue. */
export interface QueuedCopy {
  /** The copy's id in the run. */
  copy: number;
  stored: StoredMessage;
  priority: number;
  /** Its size, for the queue's limit on bytes. */
  bytes: number;
  /** When the copy's TTL passes, on the run's clock. */
  expiresAt?: number;
  /** For a delivery from a stream: the message's position in it. */
  offset?: number;
  /** How often the copy has been requeued. */
  requeueCount: number;
}
