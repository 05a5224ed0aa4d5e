import { z } from 'zod';
import { body, bodyType, delayMs, properties, protocol, reconnectMs, seed, table, vhost } from './fields';
import { limits } from './limits';

export const safetyModes = ['none', 'confirm-each', 'confirm-batch', 'confirm-async', 'transaction'] as const;

const batchSize = z.int().min(1).max(limits.unconfirmedMessages);

export const retrySchema = z.strictObject({
  /** The number of retries after the first attempt. */
  attempts: z.int().min(1).max(limits.retries).default(5),
  first_ms: delayMs.min(1).default(500),
  factor: z.number().min(1).max(100).default(2),
  max_ms: delayMs.min(1).default(30_000),
});

/** A pack is sent as soon as one of these limits is reached. */
export const packSchema = z.strictObject({
  count: batchSize.default(10),
  bytes: z.int().min(1).max(limits.packBytes).optional(),
  timeout_ms: delayMs.min(1).default(1_000),
});

export const requestSchema = z.strictObject({
  /** Absent for direct reply-to. */
  reply_queue: z.string().optional(),
  timeout_ms: delayMs.min(1).default(5_000),
  /** The number of replies to wait for, for each request. */
  replies: z.int().min(1).max(limits.instances).default(1),
});

/** Where a producer sends when its lookup key is `key`. */
export const targetSchema = z.strictObject({
  key: z.string(),
  vhost,
  exchange: z.string().default(''),
  /** The default is the producer's routing key. */
  routing_key: z.string().optional(),
});

export const producerSchema = z.strictObject({
  name: z.string(),
  vhost,
  protocol,
  /** Absent until the producer is connected; empty for the default exchange. */
  exchange: z.string().optional(),
  routing_key: z.string().default(''),
  /** Routing keys that the user can choose from. With `rotate_keys`, the producer cycles through them. */
  keys: z.array(z.string()).default(() => []),
  rotate_keys: z.boolean().default(false),
  /**
   * Selects one of the `targets`. If no target has this key, the message goes to the producer's `exchange`.
   */
  lookup_key: z.string().default(''),
  targets: z
    .array(targetSchema)
    .max(limits.instances)
    .default(() => []),
  /** The producer cycles through a list of bodies. */
  body: z.union([body, z.array(body).min(1)], 'must be text or a list of texts').default(''),
  body_type: bodyType,
  headers: table,
  properties,
  mandatory: z.boolean().default(false),
  rate: z.number().min(0.01).max(limits.ratePerSecond).default(1),
  /** For a repeating producer: how many messages are sent together, and below, after how many it stops. */
  burst: z.int().min(1).max(limits.sendCount).default(1),
  count: z.int().min(1).optional(),
  safety: z.enum(safetyModes).default('confirm-async'),
  /** The messages in one batch of confirms, or in one transaction. */
  batch_size: batchSize.default(10),
  /** False leaves a transaction open until a `commit` or `rollback` step. */
  auto_commit: z.boolean().default(true),
  retry: retrySchema.optional(),
  pack: packSchema.optional(),
  request: requestSchema.optional(),
  reconnect_ms: reconnectMs,
  seed,
});

export type Producer = z.output<typeof producerSchema>;
export type ProducerTarget = z.output<typeof targetSchema>;
export type SafetyMode = (typeof safetyModes)[number];

/** The routing keys that a producer uses unless a step overrides them. Placeholders are not filled in. */
export function producerKeys({ routing_key, keys, rotate_keys }: Producer): string[] {
  return rotate_keys && keys.length > 0 ? keys : [routing_key];
}
