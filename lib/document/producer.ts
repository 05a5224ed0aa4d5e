import { z } from 'zod';
import { body, bodyType, delayMs, properties, protocol, reconnectMs, seed, table, vhost } from './fields';
import { limits } from './limits';

export const safeties = ['none', 'confirm-each', 'confirm-batch', 'confirm-async', 'transaction'] as const;

const batchSize = z.int().min(1).max(limits.unconfirmedMessages);

export const retrySchema = z.strictObject({
  /** Further tries after the first. */
  attempts: z.int().min(1).max(limits.retries).default(5),
  first_ms: delayMs.min(1).default(500),
  factor: z.number().min(1).max(100).default(2),
  max_ms: delayMs.min(1).default(30_000),
});

/** A pack goes out when the first of these is reached. */
export const packSchema = z.strictObject({
  count: batchSize.default(10),
  bytes: z.int().min(1).max(limits.packBytes).optional(),
  timeout_ms: delayMs.min(1).default(1_000),
});

export const requestSchema = z.strictObject({
  /** Absent for direct reply-to. */
  reply_queue: z.string().optional(),
  timeout_ms: delayMs.min(1).default(5_000),
  /** How many replies answer one request. */
  replies: z.int().min(1).max(limits.instances).default(1),
});

/** Where a producer sends when its lookup key is `key`. */
export const targetSchema = z.strictObject({
  key: z.string(),
  vhost,
  exchange: z.string().default(''),
  /** Absent, it is the producer's own. */
  routing_key: z.string().optional(),
});

export const producerSchema = z.strictObject({
  name: z.string(),
  vhost,
  protocol,
  /** Absent until the producer is connected; empty for the default exchange. */
  exchange: z.string().optional(),
  routing_key: z.string().default(''),
  /** Keys to choose from, or with `rotate_keys` to take in turn. */
  keys: z.array(z.string()).default(() => []),
  rotate_keys: z.boolean().default(false),
  /** It picks one of the `targets`. With none of that key, a message goes to the producer's own exchange. */
  lookup_key: z.string().default(''),
  targets: z
    .array(targetSchema)
    .max(limits.instances)
    .default(() => []),
  /** A list is taken in turn. */
  body: z.union([body, z.array(body).min(1)], 'must be text or a list of texts').default(''),
  body_type: bodyType,
  headers: table,
  properties,
  mandatory: z.boolean().default(false),
  rate: z.number().min(0.01).max(limits.ratePerSecond).default(1),
  /** While it repeats: how many go out together, and after how many it stops. */
  burst: z.int().min(1).max(limits.sendCount).default(1),
  count: z.int().min(1).optional(),
  safety: z.enum(safeties).default('confirm-async'),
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
export type Target = z.output<typeof targetSchema>;
export type Safety = (typeof safeties)[number];

/** The keys that a producer sends by itself, as they are written. */
export function keysOf({ routing_key, keys, rotate_keys }: Producer): string[] {
  return rotate_keys && keys.length > 0 ? keys : [routing_key];
}
