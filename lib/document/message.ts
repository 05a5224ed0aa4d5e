import type { Properties } from './fields';
import type { Table } from './table';

/** A message as it is published. */
export interface Message {
  /** Unique within the run. */
  id: number;
  exchange: string;
  routingKey: string;
  body: string;
  /** Set if `body` holds bytes as hex digits. */
  binary?: true;
  headers: Table;
  properties: Properties;
  mandatory: boolean;
  /** Absent for a `publish` step. */
  producer?: string;
  /** The producer's vhost, if the message is published in a different one. */
  home?: string;
  /** The queue that a shovel took the message from. */
  shovel?: { vhost: string; queue: string };
  /** Absent for AMQP 0-9-1. */
  protocol?: '1.0';
  /** The worker that published the message. Set instead of `producer`. */
  consumer?: string;
  /**
   * The id of the message that caused this one, such as the message that a worker received or a failed
   * attempt.
   */
  follows?: number;
}

export type DeathReason = 'rejected' | 'expired' | 'maxlen' | 'delivery_limit';

/** One entry of the `x-death` header. */
export interface Death {
  queue: string;
  reason: DeathReason;
  count: number;
}

/**
 * An exchange that a message passed through. `alternate` is set if it is the previous exchange's alternate.
 */
export interface Hop {
  exchange: string;
  alternate?: true;
}
