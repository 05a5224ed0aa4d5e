import { z } from 'zod';
import { body, bodyType, delayMs, properties, table, vhost } from './fields';
import { limits } from './limits';
import { isWithinDepth, type Json } from './table';

const commonFields = {
  vhost,
  expect: z.custom<Json>((value) => isWithinDepth(value), 'is nested too deeply').optional(),
};

/**
 * Selects the unacked message to settle: the oldest with this `copy` number or `body`, or else the `nth`
 * oldest.
 */
const heldMessageFields = {
  consumer: z.string(),
  body: z.string().optional(),
  copy: z.int().optional(),
  nth: z.int().min(1).optional(),
};

/**
 * One message of a `send` step. Omitted fields come from the producer. Headers and properties are merged with
 * the producer's.
 */
const overrideSchema = z.strictObject({
  exchange: z.string().optional(),
  routing_key: z.string().optional(),
  lookup_key: z.string().optional(),
  body: body.optional(),
  headers: table,
  properties,
});

export const stepSchema = z.discriminatedUnion('do', [
  z.strictObject({
    do: z.literal('publish'),
    exchange: z.string().default(''),
    routing_key: z.string().default(''),
    body: body.default(''),
    body_type: bodyType,
    headers: table,
    properties,
    mandatory: z.boolean().default(false),
    ...commonFields,
  }),
  z.strictObject({ do: z.literal('wait'), ms: delayMs, ...commonFields }),
  z.strictObject({
    do: z.literal(['start', 'cancel', 'crash', 'pause', 'resume', 'received']),
    consumer: z.string(),
    ...commonFields,
  }),
  z.strictObject({ do: z.literal('ack'), ...heldMessageFields, ...commonFields }),
  z.strictObject({
    /** `nack` is sent as basic.nack, which RabbitMQ 4.3 does not count as a failed delivery. */
    do: z.literal(['reject', 'nack']),
    ...heldMessageFields,
    requeue: z.boolean().default(false),
    /** Over AMQP 1.0, settle as modified: as failed with `requeue`, and as undeliverable here without it. */
    modified: z.boolean().default(false),
    ...commonFields,
  }),
  z.strictObject({
    do: z.literal(['depth', 'purge', 'drain', 'redeclare']),
    queue: z.string(),
    ...commonFields,
  }),
  z
    .strictObject({
      do: z.literal('send'),
      producer: z.string(),
      count: z.int().min(1).max(limits.sendCount, { abort: true }).default(1),
      /** Overrides the producer's routing key. */
      routing_key: z.string().optional(),
      lookup_key: z.string().optional(),
      /** If set, the whole list is sent `count` times. */
      messages: z.array(overrideSchema).min(1).optional(),
      ...commonFields,
    })
    .refine(
      ({ count, messages }) => count * (messages?.length ?? 1) <= limits.sendCount,
      `may send at most ${limits.sendCount} messages`,
    ),
  z.strictObject({
    do: z.literal(['repeat', 'stop', 'commit', 'rollback', 'replies']),
    producer: z.string(),
    ...commonFields,
  }),
  z
    .strictObject({
      do: z.literal(['cut', 'counts']),
      producer: z.string().optional(),
      consumer: z.string().optional(),
      ...commonFields,
    })
    .refine(
      ({ producer, consumer }) => (producer === undefined) !== (consumer === undefined),
      'must name either a "producer" or a "consumer"',
    ),
  z.strictObject({ do: z.literal('restart'), ...commonFields }),
]);

export type Step = z.output<typeof stepSchema>;
export type MessageOverride = z.output<typeof overrideSchema>;
export type StepInput = z.input<typeof stepSchema>;
