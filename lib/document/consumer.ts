import { z } from 'zod';
import { body, delayMs, protocol, reconnectMs, seed, table, vhost } from './fields';
import { limits } from './limits';

/** How a message is settled with the broker. */
export const outcomes = ['ack', 'reject', 'requeue'] as const;

/** The outcomes of a worker's rule. The last three publish a message, and ack when the broker confirms it. */
export const ruleOutcomes = [...outcomes, 'nack', 'crash', 'reply', 'forward', 'retry'] as const;

export const ruleSchema = z.strictObject({
  when: z
    .strictObject({
      routing_key: z.string(),
      body_contains: z.string(),
      /** Without `equals`, the header only has to be present. Values are compared as text. */
      header: z.strictObject({ name: z.string(), equals: z.string().optional() }),
      attempt_at_least: z.int().min(1),
      attempt_at_most: z.int().min(1),
      chance: z.number().min(0).max(1),
    })
    .partial()
    .default(() => ({})),
  outcome: z.enum(ruleOutcomes),
  /** For `requeue` and `reject` over AMQP 1.0: settle as modified, instead of released or rejected. */
  modified: z.literal(true).optional(),
  /** A `nack` requeues the message, unless this is false. */
  requeue: z.boolean().optional(),
  /** For `forward`. The defaults are the default exchange and the message's own routing key. */
  exchange: z.string().optional(),
  routing_key: z.string().optional(),
  /** For `reply` and `forward`. The default is the received message's body. */
  body: body.optional(),
  /** For `retry`: the wait queue for each failed attempt. `park` takes a message that has used them all. */
  queues: z.array(z.string()).max(limits.retries).optional(),
  park: z.string().optional(),
});

export const idempotentSchema = z.strictObject({
  /** How long a worker's claim on a message id lasts while the work is unfinished. */
  claim_ms: delayMs.min(1).default(30_000),
  /** How long an id is remembered as done. */
  remember_ms: delayMs.min(1).default(86_400_000),
});

export const consumerSchema = z.strictObject({
  name: z.string(),
  vhost,
  protocol,
  /** Absent until the consumer is connected. */
  queue: z.string().optional(),
  more_queues: z
    .array(z.string())
    .max(limits.instances)
    .default(() => []),
  mode: z.enum(['auto-ack', 'by-hand', 'worker']).default('auto-ack'),
  /** Makes a worker subscribe with auto-ack, so a crash loses its unfinished messages. */
  auto_ack: z.boolean().default(false),
  instances: z.int().min(1).max(limits.instances).default(1),
  /** If set, the consumer polls with basic.get at this interval instead of subscribing. */
  poll_ms: delayMs.min(limits.shortestPollMs).optional(),
  prefetch: z.int().min(0).max(limits.prefetch).default(0),
  /** The link credit, which replaces the prefetch over AMQP 1.0. */
  credit: z.int().min(1).max(limits.prefetch).default(100),
  exclusive: z.boolean().default(false),
  arguments: table,
  autostart: z.boolean().default(true),
  stop_after: z.int().min(1).optional(),
  work_ms: delayMs.default(0),
  /** If set, each message takes a seeded random time between `work_ms` and this. */
  work_ms_max: delayMs.optional(),
  work_ms_per_dot: delayMs.default(0),
  /** The first rule that matches settles a worker's message. If no rule matches, the message is acked. */
  rules: z.array(ruleSchema).default(() => []),
  idempotent: idempotentSchema.optional(),
  unpack: z.boolean().default(true),
  reconnect_ms: reconnectMs,
  seed,
});

export type Consumer = z.output<typeof consumerSchema>;
export type WorkerRule = z.output<typeof ruleSchema>;
export type Outcome = (typeof outcomes)[number];

/**
 * How a `reject` or a `requeue` is sent, if not as basic.reject: as basic.nack, or as AMQP 1.0's `modified`. Over
 * AMQP 1.0 a nack makes no difference.
 */
export type SettleMethod = 'nack' | 'modified';

/** How a rule settles its message. Undefined for a rule that publishes or crashes. */
export function settlementOf({
  outcome,
  modified,
  requeue = true,
}: WorkerRule): { outcome: Outcome; method?: SettleMethod } | undefined {
  if (outcome === 'nack') return { outcome: requeue ? 'requeue' : 'reject', method: 'nack' };
  if (outcome !== 'ack' && outcome !== 'reject' && outcome !== 'requeue') return undefined;
  return { outcome, method: modified && 'modified' };
}

/** Every queue that a consumer reads, without duplicates. */
export function queuesOf({ queue, more_queues }: Pick<Consumer, 'queue' | 'more_queues'>): string[] {
  return [...new Set(queue === undefined ? more_queues : [queue, ...more_queues])];
}

/** The fields that make a consumer read exactly these queues. */
export function queueFields([queue, ...more_queues]: string[]): Pick<Consumer, 'queue' | 'more_queues'> {
  return { queue, more_queues };
}

/** Whether the broker treats a message as acked as soon as it sends it to this consumer. */
export function isAutoAck({ mode, auto_ack }: Pick<Consumer, 'mode' | 'auto_ack'>): boolean {
  return mode === 'auto-ack' || (mode === 'worker' && auto_ack);
}

/** The maximum number of unacked messages on one subscription. 0 means no limit. */
export function prefetchOf({ protocol, credit, prefetch }: Consumer): number {
  return protocol === '1.0' ? credit : prefetch;
}

const STREAM_PREFETCH = 10;

/**
 * The smallest change that lets a consumer read a stream: it must subscribe, ack and have a prefetch limit.
 */
export function streamSettingsFor({ mode, protocol, prefetch }: Consumer): Partial<Consumer> {
  return {
    mode: mode === 'auto-ack' ? 'worker' : mode,
    auto_ack: false,
    poll_ms: undefined,
    prefetch: protocol === '1.0' ? prefetch : prefetch || STREAM_PREFETCH,
  };
}

/** A destination that a worker's rule publishes to. Without `routingKey`, the message keeps its own key. */
export interface RuleTarget {
  role: 'forward' | 'retry' | 'park';
  exchange: string;
  routingKey?: string;
}

/** Where a rule publishes. Replies are left out, because their address comes with each request. */
export function ruleTargetsOf({
  outcome,
  exchange = '',
  routing_key,
  queues = [],
  park,
}: WorkerRule): RuleTarget[] {
  if (outcome === 'forward') return [{ role: 'forward', exchange, routingKey: routing_key }];
  if (outcome !== 'retry') return [];
  const retries = queues.map((routingKey): RuleTarget => ({ role: 'retry', exchange: '', routingKey }));
  return park === undefined ? retries : [...retries, { role: 'park', exchange: '', routingKey: park }];
}
