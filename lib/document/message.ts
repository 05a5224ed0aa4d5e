import type { Properties } from './fields';
import type { Table } from './table';

/** A message as it is published. */
export interface Message {
  /** Its number in the run. */
  id: number;
  exchange: string;
  routingKey: string;
  body: string;
  /** The body is bytes, written as hex digits. */
  binary?: true;
  headers: Table;
  properties: Properties;
  mandatory: boolean;
  /** Absent for a `publish` step. */
  producer?: string;
  /** Its producer's vhost, where it is sent in another. */
  home?: string;
  /** The queue from which a shovel has brought it. */
  shovel?: { vhost: string; queue: string };
  /** Absent for AMQP 0-9-1. */
  protocol?: '1.0';
  /** The worker that sends it onward, in place of a producer. */
  consumer?: string;
  /** The message that led to it: the one that a worker had, or the try that failed. */
  follows?: number;
}

export type DeathReason = 'rejected' | 'expired' | 'maxlen' | 'delivery_limit';

/** One entry of the `x-death` header. */
export interface Death {
  queue: string;
  reason: DeathReason;
  count: number;
}

/** An exchange that a message passed. `alternate` marks one reached as the previous one's alternate. */
export interface Hop {
  exchange: string;
  alternate?: true;
}
