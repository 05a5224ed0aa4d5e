import { groupBy } from '@/lib/document/collections';
// What the server reads from a watched vhost. A number that RabbitMQ did not report is absent, never 0.

/** Totals since the queue or the channel was created. */
export interface Counters {
  acked?: number;
  /** Deliveries that need an ack. */
  delivered?: number;
  /** Calls of basic.get, including those that found the queue empty. */
  polled?: number;
}

export interface QueueReading extends Counters {
  name: string;
  type: string;
  /** `running`, or else what is wrong, such as `down` or `minority`. */
  state?: string;
  ready?: number;
  unacked?: number;
  consumers?: number;
  /** The total of deliveries that needed no ack. */
  deliveredAutoAck?: number;
  /** Rates are in messages per second. */
  publishRate?: number;
  deliverRate?: number;
  ackRate?: number;
}

export interface ExchangeReading {
  name: string;
  publishRate?: number;
}

export interface ConsumerReading {
  queue: string;
  tag: string;
  channel?: string;
  /** The name that the application gave to its connection. */
  connectionName?: string;
  host?: string;
  /** 0 means no limit of its own. */
  prefetch?: number;
  autoAck: boolean;
  /** False while it waits behind a single active consumer. */
  active: boolean;
}

export interface ChannelReading extends Counters {
  name: string;
  unacked?: number;
  /** A prefetch that all the channel's consumers share. */
  sharedPrefetch?: number;
  ackRate?: number;
}

export type SeriesName = 'ready' | keyof Counters;

/** The broker's own samples of one queue or channel, oldest first. */
export interface PastSamples {
  kind: 'queue' | 'channel';
  name: string;
  series: Partial<Record<SeriesName, { agoMs: number; value: number }[]>>;
}

export interface Snapshot {
  /** `no-rates` has counts and consumers. `off` has only the counts of messages. */
  statistics: 'full' | 'no-rates' | 'off';
  /** How long before the response the read began. */
  ageMs: number;
  /** A node's uptime in milliseconds. It advances in steps, each time the broker samples its statistics. */
  uptime?: number;
  queues: QueueReading[];
  exchanges: ExchangeReading[];
  consumers: ConsumerReading[];
  channels: ChannelReading[];
  /** A sentence for each thing that could not be read. */
  missing: string[];
  past?: PastSamples[];
  /** The vhost's topology, as a definitions file. */
  definitions?: object;
}

/** How far back the history of a watched vhost goes. By default, RabbitMQ keeps fine samples for as long. */
export const HISTORY_MS = 600_000;

/** A quorum queue reads a prefetch of 0 as this. */
export const QUORUM_PREFETCH = 2_000;

/** The messages that are known to wait for a consumer. Those in a stream do not: they stay after they are read. */
export function backlogOf({ type, ready = 0 }: QueueReading): number {
  return type === 'stream' ? 0 : ready;
}

/** Adds numbers. The sum is unknown if any of them is. */
export function sumIfKnown(values: (number | undefined)[]): number | undefined {
  return values.every((value) => value !== undefined) ? values.reduce((a, b) => a + b, 0) : undefined;
}

/** The queues that have consumers which are not listed, because they are new or the login may not see them. */
export function queuesWithUnlistedConsumers({ queues, consumers }: Snapshot): Set<string> {
  const listed = groupBy(consumers, ({ queue }) => queue);
  return new Set(
    queues.flatMap(({ name, consumers = 0 }) => (consumers > (listed.get(name)?.length ?? 0) ? name : [])),
  );
}
