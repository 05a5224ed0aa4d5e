import { z } from 'zod';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { policyTargets } from '@/lib/document/schema';
import { entries, flag as strictFlag, integer, name, optional, text } from '../definitions/schema';

// The `spec` of each kind of the Messaging Topology Operator, as of version 1.20.

/** A super stream with more partitions than this is a typing mistake, and would exhaust the memory. */
const MAX_PARTITIONS = 10_000;

/** Kubernetes reads YAML 1.1, where `yes`, `no`, `on` and `off` are booleans. */
const flag = z
  .preprocess(
    (value) =>
      typeof value === 'string' && /^(y|yes|on|n|no|off)$/i.test(value) ? /^(y|on)/i.test(value) : value,
    strictFlag,
  )
  .optional();

const vhost = text.transform((given) => given || DEFAULT_VHOST);

const policy = z.object({
  name,
  vhost,
  pattern: name,
  applyTo: optional(z.enum(policyTargets)),
  priority: integer,
  definition: entries,
});

export const specSchemas = {
  Vhost: z.object({
    name,
    tags: optional(z.array(name)),
    defaultQueueType: text,
    limits: optional(z.object({ connections: integer, queues: integer })),
  }),
  Exchange: z.object({ name, vhost, type: text, durable: flag, autoDelete: flag, arguments: entries }),
  Queue: z.object({
    name: name.refine((value) => value !== '', 'is empty'),
    vhost,
    type: text,
    durable: flag,
    autoDelete: flag,
    arguments: entries,
  }),
  Binding: z.object({
    vhost,
    source: name,
    destination: name,
    destinationType: optional(z.enum(['queue', 'exchange'])),
    routingKey: text,
    arguments: entries,
  }),
  Policy: policy,
  OperatorPolicy: policy,
  SuperStream: z.object({
    name,
    vhost,
    partitions: optional(z.int().min(0).max(MAX_PARTITIONS)),
    routingKeys: optional(z.array(name)),
  }),
};

/** The fields that a Shovel and a Federation share. `parameterKinds` has the rest. */
export const parameterSpecSchema = z.object({ name, vhost, uriSecret: optional(z.object({ name })) });

/** Makes the fields that may be undefined optional. */
type Loose<Fields> = Partial<Fields> & {
  [Key in keyof Fields as undefined extends Fields[Key] ? never : Key]: Fields[Key];
};

export type Spec<Kind extends keyof typeof specSchemas> = Loose<z.output<(typeof specSchemas)[Kind]>>;
