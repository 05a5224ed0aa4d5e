import type { Subject } from '../document/identity';
import type { Death, DeathReason, Hop, Message } from '../document/message';
import type { Binding, Document } from '../document/schema';

/** `observed`: the broker showed it. `inferred`: it follows from the broker's counts and rules. */
export type Evidence = 'observed' | 'inferred';

/** One queue's copy of a message. A dead letter is a new copy of the same message. */
export interface CopyFields {
  message: number;
  copy: number;
  queue: string;
  routingKey: string;
}

/** How a message travelled. `from` is the copy that died, when it travelled as a dead letter. */
export interface Travel {
  path: Hop[];
  from?: { copy: number; queue: string };
}

export interface RefusalFields {
  code: number;
  /** The broker's own words. Absent where Warren refused before asking it. */
  reply?: string;
  explanation: string;
}

export type Fact = { vhost: string } &
  /** The run takes on a document, given here without its script and notes. The differences follow. */
  (
    | { type: 'applied'; document: Document }
    | { type: 'declared'; kind: 'exchange' | 'queue' | 'policy'; name: string; brokerName?: string }
    | {
        type: 'deleted';
        kind: 'exchange' | 'queue' | 'policy';
        name: string;
        cause: 'edit' | 'auto-delete' | 'expired' | 'outside';
      }
    | { type: 'bound' | 'unbound'; binding: Binding }
    | ({ type: 'refused'; subject: Subject; message?: number } & RefusalFields)
    | { type: 'renamed'; kind: 'producer' | 'consumer'; name: string; to: string }
    | { type: 'producer-started' | 'producer-stopped'; producer: string }
    | { type: 'consumer-started'; consumer: string; queue: string }
    | { type: 'consumer-stopped'; consumer: string; cause: 'cancel' | 'crash' | 'edit' | 'broker' }
    | ({ type: 'published'; message: number; outside?: true } & Omit<Message, 'id'>)
    | { type: 'confirmed' | 'nacked'; message: number; producer?: string }
    | { type: 'unroutable' | 'returned'; message: number; producer?: string; routingKey: string; path: Hop[] }
    | ({ type: 'queued'; priority: number; expiresAt?: number; deaths: Death[] } & CopyFields & Travel)
    | ({ type: 'turned-away'; deadLetterExchange?: string } & CopyFields & Travel)
    | ({ type: 'delivered'; consumer: string; redelivered: boolean; autoAck: boolean } & CopyFields)
    | { type: 'working'; consumer: string; message: number; copy: number; ms: number }
    | ({ type: 'acked'; consumer: string } & CopyFields)
    | ({ type: 'requeued'; consumer: string; cause: 'reject' | 'channel-closed' } & CopyFields)
    | ({ type: 'died'; reason: DeathReason; consumer?: string; deadLetterExchange?: string } & CopyFields)
    | ({
        type: 'dropped';
        reason: 'no-exchange' | 'no-route' | 'cycle' | 'runaway';
        message: number;
        routingKey: string;
        /** The queue that a cycle kept it out of. */
        queue?: string;
      } & Required<Travel>)
    | { type: 'removed'; queue: string; copies: number[]; cause: 'purge' | 'drain' | 'unknown' }
    | { type: 'counted'; queue: string; unseen: number }
    | { type: 'ended'; reason: string }
  );

/** A fact in a run's log. `seq` counts from 1 without gaps; `at` is milliseconds since the run began. */
export type RunEvent = Fact & { seq: number; at: number; evidence: Evidence };

export type EventOf<Type extends Fact['type']> = RunEvent & { type: Type };

export type Emit = (fact: Fact, evidence?: Evidence) => void;
