import { z } from 'zod';
import { consumerSchema } from './consumer';
import { rabbitMqVersions, table, vhost } from './fields';
import { producerSchema } from './producer';
import { shovelSchema } from './shovel';
import { stepSchema } from './steps';
import { isWithinDepth, type Json } from './table';

export { consumerSchema, outcomes, type Consumer, type Outcome, type WorkerRule } from './consumer';
export { producerSchema, type Producer } from './producer';

// The document is everything that the user edits and saves. The schema checks only its shape, so a topology
// that RabbitMQ would refuse can still be opened, fixed and saved.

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

/** A vhost must be listed only if it is empty or has settings of its own. */
export const vhostSchema = z.strictObject({
  name: z.string(),
  /** As in a definitions file. Its `default_queue_type` applies to the queues that name no type. */
  metadata: table,
  /**
   * The name of the server's broker that the vhost runs on. If it is absent or unknown, the run's broker is
   * used.
   */
  broker: z.string().optional(),
  /** The position of the vhost's frame while the vhost is empty. */
  x: z.number().optional(),
  y: z.number().optional(),
});

/** An operator policy, a limit, a shovel or a federation upstream. Runs apply only operator policies. */
export const parameterSchema = z.strictObject({
  component: z.string(),
  name: z.string(),
  vhost,
  value: z.custom<Json>(
    (value) => value !== undefined && isWithinDepth(value),
    'is missing, or nested too deeply',
  ),
});

const layoutEntrySchema = z.strictObject({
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
  /** The version that the drawing is meant for. `profileOf` also handles its absence. */
  rabbitmq: z
    .enum(rabbitMqVersions, `must be one of "${rabbitMqVersions.join('", "')}", written as text in quotes`)
    .optional(),
  vhosts: list(vhostSchema),
  exchanges: list(exchangeSchema),
  queues: list(queueSchema),
  bindings: list(bindingSchema),
  policies: list(policySchema),
  parameters: list(parameterSchema),
  shovels: list(shovelSchema),
  producers: list(producerSchema),
  consumers: list(consumerSchema),
  script: list(stepSchema),
  notes: list(noteSchema),
  layout: list(layoutEntrySchema),
});

export type Document = z.output<typeof documentSchema>;
export type DocumentInput = z.input<typeof documentSchema>;
export type Exchange = z.output<typeof exchangeSchema>;
export type Queue = z.output<typeof queueSchema>;
export type Binding = z.output<typeof bindingSchema>;
export type Policy = z.output<typeof policySchema>;
export type Vhost = z.output<typeof vhostSchema>;
export type Parameter = z.output<typeof parameterSchema>;
export type Note = z.output<typeof noteSchema>;
export type LayoutEntry = z.output<typeof layoutEntrySchema>;
export type NodeKind = (typeof nodeKinds)[number];
