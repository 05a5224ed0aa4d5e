import type { Binding, Document } from '@/lib/document/schema';
import type { Json } from '@/lib/document/table';
import type { ImportFormat } from '@/lib/formats/import';

// `warren diff --json` prints a `Diff` as it is, so its field names are public.

/** One of the two things to compare. */
export interface DiffSide {
  document: Document;
  format: ImportFormat | 'live';
  /** The one vhost to compare. It is compared with one vhost of the other side, even if their names differ. */
  vhost?: string;
  /** What the side's import left out, in sentences. */
  leftOut?: string[];
}

export type ChangeKind =
  'vhost' | 'exchange' | 'queue' | 'binding' | 'policy' | 'parameter' | 'shovel' | 'producer' | 'consumer';

/** A setting's two values. A value is absent on a side that does not set it. */
export interface FieldChange {
  field: string;
  old?: Json;
  new?: Json;
}

export interface Change {
  change: 'added' | 'removed' | 'changed';
  kind: ChangeKind;
  vhost: string;
  /** A binding has no name, so it gets one such as `orders → audit (order.#)`. */
  name: string;
  /** The settings that changed, or those of an added or removed object that are not the default. */
  fields: FieldChange[];
  binding?: Omit<Binding, 'vhost'>;
  /** Whether the broker's object must be deleted and declared again. */
  recreate: boolean;
  /** What the change means on a running broker, in sentences. */
  effects: string[];
}

/** A message with this key, published to this exchange, reaches other queues than before. */
export interface RouteChange {
  vhost: string;
  exchange: string;
  routing_key: string;
  lost: string[];
  gained: string[];
  /** Set if every key has this result. */
  any_key?: true;
}

export interface DeadLetterTarget {
  exchange: string;
  routing_key?: string;
  /** The policy that names the exchange, if the queue's arguments do not. */
  policy?: string;
  /** Set if the exchange does not exist. */
  missing?: true;
}

/** A queue that is on both sides, and dead-letters to another place. `null` means that it has no target. */
export interface DeadLetterChange {
  vhost: string;
  queue: string;
  old: DeadLetterTarget | null;
  new: DeadLetterTarget | null;
}

export type IncompleteReason = 'headers' | 'plugin' | 'policy' | 'undeclared' | 'limit';

/** An exchange at which more messages may go elsewhere than `routes` shows. */
export interface Incomplete {
  vhost: string;
  exchange: string;
  reason: IncompleteReason;
}

export interface Diff {
  changes: Change[];
  routes: RouteChange[];
  /** The words that were invented for the keys in `routes`. Each stands for any word that no binding names. */
  example_words: string[];
  dead_letters: DeadLetterChange[];
  incomplete: Incomplete[];
  /** How the sides were matched, and what was not compared. */
  notes: string[];
}
