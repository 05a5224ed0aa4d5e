import { z } from 'zod';
import { table } from '@/lib/document/fields';
import { parameterSchema, policyTargets } from '@/lib/document/schema';

// The schema of a definitions file, lenient enough for every RabbitMQ version and for hand-written files. A
// missing field stays undefined, so that the reader can report the default that it uses.

export const optional = <Schema extends z.ZodType>(
  schema: Schema,
  coerce: (value: unknown) => unknown = (value) => value,
): z.ZodType<z.output<Schema> | undefined> =>
  z.preprocess((value) => (value === null ? undefined : coerce(value)), schema.optional()).optional();

const asText = (value: unknown): unknown => (typeof value === 'number' ? String(value) : value);

export const name = z.preprocess(asText, z.string());
export const text = optional(z.string(), asText);
export const flag = optional(z.boolean(), (value) =>
  typeof value === 'string' && /^(true|false)$/i.test(value) ? /^t/i.test(value) : value,
);
export const integer = optional(z.int32(), (value) =>
  typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value,
);
/** Erlang writes an empty table as an empty list. */
export const entries = optional(table, (value) => (Array.isArray(value) && value.length === 0 ? {} : value));

const vhostFields = {
  metadata: entries,
  description: text,
  tags: optional(z.union([z.string(), z.array(z.string())])),
  default_queue_type: text,
  limits: optional(z.unknown()),
};

export const itemSchemas = {
  vhosts: z.object({ name, ...vhostFields }),
  exchanges: z.object({
    name,
    vhost: text,
    type: text,
    durable: flag,
    auto_delete: flag,
    internal: flag,
    arguments: entries,
  }),
  queues: z.object({
    name,
    vhost: text,
    type: text,
    durable: flag,
    auto_delete: flag,
    exclusive: flag,
    arguments: entries,
  }),
  bindings: z.object({
    source: name,
    vhost: text,
    destination: name,
    destination_type: optional(z.enum(['queue', 'exchange'])),
    routing_key: text,
    arguments: entries,
  }),
  policies: z.object({
    name: name.refine((value) => value !== '', 'is empty'),
    vhost: text,
    pattern: name,
    'apply-to': optional(z.enum(policyTargets)),
    definition: entries,
    priority: integer,
  }),
  parameters: z.object({ component: name, name, vhost: text, value: parameterSchema.shape.value }),
};

const list = <Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> =>
  z.preprocess((value) => value ?? [], z.array(item).default([]));

export const definitionsSchema = z.object({
  /** These describe the vhost of a single-vhost export. */
  original_vhost_name: text,
  ...vhostFields,
  vhosts: list(
    z.preprocess((value) => (typeof value === 'string' ? { name: value } : value), itemSchemas.vhosts),
  ),
  exchanges: list(itemSchemas.exchanges),
  queues: list(itemSchemas.queues),
  bindings: list(itemSchemas.bindings),
  policies: list(itemSchemas.policies),
  parameters: list(itemSchemas.parameters),
  /** Warren adds this when it reads a live broker, to list what it could not read. */
  warren_left_out: list(z.string()),
});

export type Definitions = z.output<typeof definitionsSchema>;
