import { z } from 'zod';
import { body, delayMs, properties, table, vhost } from './fields';
import { limits } from './limits';
import { stepSchema } from './steps';

// The schema checks shape only. A topology that RabbitMQ would refuse is still a document: it can be
// opened, mended and saved.

export const nodeKinds = ['producer', 'exchange', 'queue', 'consumer'] as const;

export const exchangeSchema = z.strictObject({
  name: z.string(),
  vhost,
  type: z.string(),
  durable: z.boolean().default(true),
  auto_delete: z.boolean().default(false),
  internal: z.boolean().default(false),
  arguments: table,
});

export const queueSchema = z.strictObject({
  name: z.string().min(1, 'is empty; to let the broker choose the name, give a label and "anonymous": true'),
  vhost,
  durable: z.boolean().default(true),
  auto_delete: z.boolean().default(false),
  exclusive: z.boolean().default(false),
  /** The broker chooses the real name, and `name` is only the document's label for it. */
  anonymous: z.boolean().default(false),
  arguments: table,
});

export const bindingSchema = z.strictObject({
  source: z.string(),
  vhost,
  destination: z.string(),
  destination_type: z.enum(['queue', 'exchange']).default('queue'),
  routing_key: z.string().default(''),
  arguments: table,
});

export const policyTargets = [
  'all',
  'queues',
  'exchanges',
  'classic_queues',
  'quorum_queues',
  'streams',
] as const;

export const policySchema = z.strictObject({
  name: z.string().min(1),
  vhost,
  pattern: z.string(),
  'apply-to': z.enum(policyTargets).default('all'),
  definition: table,
  priority: z.int32().default(0),
});

export const producerSchema = z.strictObject({
  name: z.string(),
  vhost,
  /** Absent until the producer is connected; empty for the default exchange. */
  exchange: z.string().optional(),
  routing_key: z.string().default(''),
  /** Keys to choose from, or with `rotate_keys` to take in turn. */
  keys: z.array(z.string()).default(() => []),
  rotate_keys: z.boolean().default(false),
  /** A list is taken in turn. `{{n}}` stands for the producer's count of messages. */
  body: z.union([body, z.array(body).min(1)], 'must be text or a list of texts').default(''),
  headers: table,
  properties,
  mandatory: z.boolean().default(false),
  rate: z.number().min(0.01).max(limits.ratePerSecond).default(1),
});

export const outcomes = ['ack', 'reject', 'requeue'] as const;

const ruleSchema = z.strictObject({
  when: z
    .strictObject({ routing_key: z.string(), body_contains: z.string(), attempt_at_most: z.int().min(1) })
    .partial()
    .default(() => ({})),
  outcome: z.enum(outcomes),
});

export const consumerSchema = z.strictObject({
  name: z.string(),
  vhost,
  /** Absent until the consumer is connected. */
  queue: z.string().optional(),
  mode: z.enum(['auto-ack', 'by-hand', 'worker']).default('auto-ack'),
  prefetch: z.int().min(0).max(limits.prefetch).default(0),
  exclusive: z.boolean().default(false),
  arguments: table,
  autostart: z.boolean().default(true),
  work_ms: delayMs.default(0),
  work_ms_per_dot: delayMs.default(0),
  /** The first rule that matches settles a worker's message; with none it is acked. */
  rules: z.array(ruleSchema).default(() => []),
});

const placeSchema = z.strictObject({
  kind: z.enum(nodeKinds),
  name: z.string(),
  vhost,
  x: z.number(),
  y: z.number(),
});

const noteSchema = z.strictObject({ text: z.string(), x: z.number().default(0), y: z.number().default(0) });

function list<Item extends z.ZodType>(item: Item): z.ZodDefault<z.ZodArray<Item>> {
  return z.array(item).default(() => []);
}

export const documentSchema = z.strictObject({
  $schema: z.string().optional(),
  warren: z.literal(1),
  title: z.string().default('Untitled'),
  description: z.string().default(''),
  exchanges: list(exchangeSchema),
  queues: list(queueSchema),
  bindings: list(bindingSchema),
  policies: list(policySchema),
  producers: list(producerSchema),
  consumers: list(consumerSchema),
  script: list(stepSchema),
  notes: list(noteSchema),
  layout: list(placeSchema),
});

export type Document = z.output<typeof documentSchema>;
export type DocumentInput = z.input<typeof documentSchema>;
export type Exchange = z.output<typeof exchangeSchema>;
export type Queue = z.output<typeof queueSchema>;
export type Binding = z.output<typeof bindingSchema>;
export type Policy = z.output<typeof policySchema>;
export type Producer = z.output<typeof producerSchema>;
export type Consumer = z.output<typeof consumerSchema>;
export type Rule = z.output<typeof ruleSchema>;
export type Note = z.output<typeof noteSchema>;
export type Place = z.output<typeof placeSchema>;
export type Outcome = (typeof outcomes)[number];
export type NodeKind = (typeof nodeKinds)[number];
