import type { History } from './history';
import type { Snapshot } from './snapshot';

/** Something on a watched vhost that deserves a look. */
export interface WatchFinding {
  /** `unused` is an empty queue with no consumer. It is listed, but is not a warning. */
  type: 'prefetch-full' | 'growing' | 'no-consumer' | 'unused';
  /** The queue, or the group of consumers, that it is about. */
  node: { kind: 'queue' | 'consumer'; name: string };
  /** The queue that the consumers read, if it is about consumers. */
  queue?: string;
  message: string;
}

/** What findings are worked out from. */
export interface Evidence {
  snapshot: Snapshot;
  history: History;
  /** When the snapshot was read. */
  now: number;
  /** How far the snapshot's numbers can be behind the broker. */
  lagMs: number;
}
