import { z } from 'zod';
import { delayMs } from '@/lib/document/fields';
import type { Amqp1Outcome } from '@/lib/events/event-types';
import { nodeFields, refsOf } from './node-names';

// The schemas for what a lesson can ask about a run: checks that pass or fail, and values for its texts.

/** What can happen to a message, each with the words that follow "was" in a failure's text. */
export const observationKinds = {
  sent: 'sent',
  confirmed: 'confirmed',
  nacked: 'nacked',
  returned: 'returned',
  unroutable: 'found to match no binding',
  'batch-failed': 'in a failed batch',
  committed: 'committed',
  'rolled-back': 'rolled back',
  answered: 'answered',
  stray: 'answered by a reply that nobody was waiting for',
  'timed-out': 'given up on for want of a reply',
  queued: 'put',
  waiting: 'left waiting',
  shovelled: 'taken by the shovel',
  received: 'received',
  redelivered: 'received again',
  handled: 'handled',
  duplicate: 'recognised as a duplicate',
  acked: 'acked',
  requeued: 'requeued',
  rejected: 'rejected',
  expired: 'left to expire',
  overflowed: 'pushed out by the length limit',
  'over-limit': 'stopped by the delivery limit',
  dropped: 'dropped as a dead letter',
  lost: 'lost',
} as const;

export type ObservationKind = keyof typeof observationKinds;

const settlements = ['accepted', 'released', 'rejected', 'modified'] as const satisfies Amqp1Outcome[];

const names = z.union([z.string(), z.array(z.string()).min(1)], 'must be text or a list of texts');

const filterFields = {
  that: z.enum(Object.keys(observationKinds) as [ObservationKind, ...ObservationKind[]]),
  producer: names.optional(),
  queue: names.optional(),
  consumer: names.optional(),
  /** The vhost of those nodes, `/` by default. With no node and no vhost, every vhost matches. */
  vhost: z.string().optional(),
  /** Only what was settled over AMQP 1.0 with this outcome. */
  outcome: z.enum(settlements).optional(),
  /**
   * A message is identified by the body that it was first sent with, even after forwards, retries and
   * replies.
   */
  body: names.optional(),
  /** Matches only the nth time that this happened to each message. */
  nth: z.int().min(1).optional(),
};

const filterSchema = z.strictObject(filterFields);

function rangeOf(bound: z.ZodNumber): z.ZodObject<Record<'min' | 'max', z.ZodOptional<z.ZodNumber>>> {
  return z.strictObject({ min: bound.optional(), max: bound.optional() });
}

const count = z.int().min(0);

export const checkSchema = z
  .strictObject({
    ...filterFields,
    /** A second filter, whose matches count too. */
    or: filterSchema.optional(),
    /** The bodies that it happened to, each as often as listed. `all` is every message sent, once. */
    exactly: z.union([z.literal('all'), z.array(z.string())], 'must be "all" or a list of bodies').optional(),
    /** Allows each body in `exactly` to occur more often than it is listed. */
    or_more: z.boolean().default(false),
    in_order: z.boolean().default(false),
    times: z.union([count, rangeOf(count)], 'must be a number, or have "min" or "max"').optional(),
    /**
     * `age_ms` is the time since the message was first sent. `gap_ms` is the time since the same thing last
     * happened to it.
     */
    age_ms: rangeOf(delayMs).optional(),
    gap_ms: rangeOf(delayMs).optional(),
    /** Added to the `max` of both ranges on a real broker, which can be late. */
    grace_ms: delayMs.default(0),
    /** Appended to the text of a failure. */
    why: z.string().optional(),
  })
  .refine(
    ({ in_order, exactly }) => !in_order || exactly !== undefined,
    'has "in_order" but no "exactly" to give the order',
  );

export const measures = [
  'count',
  'times',
  'bodies',
  'consumers',
  'keys',
  'time',
  'age',
  'gap',
  'rate',
  'deaths',
  'correlation_id',
] as const;

const settingSchema = z
  .strictObject({
    /** A dotted path into the node, or with no node into the stage, prediction or challenge itself. */
    setting: z.string(),
    ...nodeFields,
    as: z.enum(['number', 'duration']).default('number'),
    in_solution: z.boolean().default(false),
  })
  .refine((fields) => refsOf(fields).length <= 1, 'may name one node at most');

export const valueKinds = {
  setting: settingSchema,
  measure: z.strictObject({ measure: z.enum(measures), ...filterFields }),
  /** The most messages that were ready in a queue at one time. */
  peak: z.strictObject({ peak: z.string(), vhost: nodeFields.vhost }),
  /** From a producer's latest send of several messages. */
  timed: z.strictObject({ timed: z.enum(['ms', 'waits']), producer: z.string(), vhost: nodeFields.vhost }),
};

export const valueSchema = z.union(
  [valueKinds.setting, valueKinds.measure, valueKinds.peak, valueKinds.timed],
  {
    // The union's default error would say only that no kind matches.
    error: ({ input, errors }) => {
      const kind = Object.keys(valueKinds).findIndex((key) => key in Object(input));
      const [issue] = errors?.[kind] ?? [];
      if (!issue) return 'must have a "setting", "measure", "peak" or "timed"';
      return [...issue.path.map(String), issue.message].join(': ');
    },
  },
);

export type ObservationFilter = z.output<typeof filterSchema>;
export type LessonCheck = z.output<typeof checkSchema>;
export type Range = NonNullable<LessonCheck['age_ms']>;
export type LessonValue = z.output<typeof valueSchema>;
export type Setting = z.output<typeof settingSchema>;
export type Measurement = Exclude<LessonValue, Setting>;
