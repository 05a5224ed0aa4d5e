import { z } from 'zod';
import { table } from '../../document/fields';
import { parameterSchema, policyTargets } from '../../document/schema';

// The schema of a definitions file, lenient enough for every RabbitMQ version and for hand-written files. A
// missing field stays undefined, so that the reader can report the default that it uses.

const orAbsent = <Schema extends z.ZodType>(
  schema: Schema,
  mend: (value: unknown) => unknown = (value) => value,
): z.ZodType<z.output<Schema> | undefined> =>
  z.preprocess((value) => (value === null ? undefined : mend(value)), schema.optional()).optional();

const asText = (value: unknown): unknown => (typeof value === 'number' ? String(value) : value);

const name = z.preprocess(asText, z.string());
const text = orAbsent(z.string(), asText);
const flag = orAbsent(z.boolean(), (value) =>
  typeof value === 'string' && /^(true|false)$/i.test(value) ? /^t/i.test(value) : value,
);
const whole = orAbsent(z.int32(), (value) =>
  typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value,
);
/** Erlang writes an empty table as an empty list. */
const entries = orAbsent(table, (value) => (Array.isArray(value) && value.length === 0 ? {} : value));

const vhostFields = {
  metadata: entries,
  description: text,
  tags: orAbsent(z.union([z.string(), z.array(z.string())])),
  default_queue_type: text,
  limits: orAbsent(z.unknown()),
};

export const items = {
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
    destination_type: orAbsent(z.enum(['queue', 'exchange'])),
    routing_key: text,
    arguments: entries,
  }),
  policies: z.object({
    name: name.refine((value) => value !== '', 'is empty'),
    vhost: text,
    pattern: name,
    'apply-to': orAbsent(z.enum(policyTargets)),
    definition: entries,
    priority: whole,
  }),
  parameters: z.object({ component: name, name, vhost: text, value: parameterSchema.shape.value }),
};

const list = <Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> =>
  z.preprocess((value) => value ?? [], z.array(item).default([]));

export const definitionsSchema = z.object({
  /** These describe the vhost of a single-vhost export. */
  original_vhost_name: text,
  ...vhostFields,
  vhosts: list(z.preprocess((value) => (typeof value === 'string' ? { name: value } : value), items.vhosts)),
  exchanges: list(items.exchanges),
  queues: list(items.queues),
  bindings: list(items.bindings),
  policies: list(items.policies),
  parameters: list(items.parameters),
  /** Warren adds this when it reads a live broker, to list what it could not read. */
  warren_left_out: list(z.string()),
});

export type Definitions = z.output<typeof definitionsSchema>;
