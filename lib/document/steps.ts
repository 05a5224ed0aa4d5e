import { z } from 'zod';
import { body, delayMs, properties, table, vhost } from './fields';
import { refTo, type Ref } from './identity';
import { limits } from './limits';
import { isShallow, type Json } from './table';

const common = {
  vhost,
  expect: z.custom<Json>((value) => isShallow(value), 'is nested too deeply').optional(),
};

/** Which held message to settle: the one with this `copy` number or `body`, else the oldest. */
const held = { consumer: z.string(), body: z.string().optional(), copy: z.int().optional() };

export const stepSchema = z.discriminatedUnion('do', [
  z.strictObject({
    do: z.literal('publish'),
    exchange: z.string().default(''),
    routing_key: z.string().default(''),
    body: body.default(''),
    headers: table,
    properties,
    mandatory: z.boolean().default(false),
    ...common,
  }),
  z.strictObject({ do: z.literal('wait'), ms: delayMs, ...common }),
  z.strictObject({
    do: z.literal(['start', 'cancel', 'crash', 'received']),
    consumer: z.string(),
    ...common,
  }),
  z.strictObject({ do: z.literal('ack'), ...held, ...common }),
  z.strictObject({ do: z.literal('reject'), ...held, requeue: z.boolean().default(false), ...common }),
  z.strictObject({ do: z.literal(['depth', 'purge', 'drain', 'redeclare']), queue: z.string(), ...common }),
  z.strictObject({
    do: z.literal('send'),
    producer: z.string(),
    count: z.int().min(1).max(limits.sendCount).default(1),
    /** In place of the producer's own. */
    routing_key: z.string().optional(),
    ...common,
  }),
  z.strictObject({ do: z.literal(['repeat', 'stop']), producer: z.string(), ...common }),
]);

export type Step = z.output<typeof stepSchema>;
export type StepInput = z.input<typeof stepSchema>;

/** The producer or the consumer that a step is for. */
export function actorOf(step: Step): Ref<'producer' | 'consumer'> | undefined {
  if ('consumer' in step) return refTo('consumer', step.vhost, step.consumer);
  return 'producer' in step ? refTo('producer', step.vhost, step.producer) : undefined;
}
