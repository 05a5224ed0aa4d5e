import { z } from 'zod';
import { delayMs } from '@/lib/document/fields';
import { InputError, validate } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { policyTargets } from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import { ScriptError } from './api';

// Validates the API's arguments at run time, because most scripts are plain JavaScript with no type check.

export function typeNameOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

function isTableValue(value: unknown, depth: number): boolean {
  if (typeof value === 'number') return Number.isFinite(value);
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return true;
  if (!Array.isArray(value) && typeNameOf(value) !== 'Object') return false;
  return depth > 0 && Object.values(value as object).every((inner) => isTableValue(inner, depth - 1));
}

export const cloneJson = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value)) as Value;

const table = z
  .custom<Table>((value) => typeNameOf(value) === 'Object', 'must be an object of names and values')
  .superRefine((entries, context) => {
    for (const [name, value] of Object.entries(entries)) {
      if (value === undefined || isTableValue(value, limits.tableDepth - 1)) continue;
      const message = 'must be text, a finite number, a boolean, null, or a shallow list or object of those';
      context.addIssue({ code: 'custom', path: [name], message });
    }
  })
  .transform(cloneJson);

const [text, flag, count] = [z.string(), z.boolean(), z.int().min(0)];

export const bindOptions = z
  .strictObject({
    key: z.union([text, z.array(text)], 'must be text or a list of texts'),
    match: table,
  })
  .partial();

export const exchangeOptions = z
  .strictObject({
    ...bindOptions.shape,
    type: text,
    durable: flag,
    autoDelete: flag,
    internal: flag,
    alternateExchange: text,
    arguments: table,
  })
  .partial();

export const queueOptions = z
  .strictObject({
    ...bindOptions.shape,
    type: z.enum(['classic', 'quorum', 'stream']),
    durable: flag,
    autoDelete: flag,
    exclusive: flag,
    anonymous: flag,
    ttlMs: count,
    maxLength: count,
    deadLetterExchange: text,
    deadLetterKey: text,
    arguments: table,
  })
  .partial();

export const policyOptions = z.strictObject({
  pattern: text,
  definition: table,
  applyTo: z.enum(policyTargets).optional(),
  priority: z.int32().optional(),
});

export const nackOptions = z.strictObject({ requeue: flag.default(true) });

export const consumerOptions = z
  .strictObject({
    name: text,
    prefetch: count.max(limits.prefetch),
    autoAck: flag,
    autostart: flag,
    exclusive: flag,
    instances: z.int().min(1).max(limits.instances),
    arguments: table,
  })
  .partial();

export const replyOptions = z
  .strictObject({
    headers: table,
    persistent: flag,
    priority: count.max(255),
    expirationMs: count,
    replyTo: text,
    correlationId: text,
    messageId: text,
    contentType: text,
    contentEncoding: text,
    timestamp: count,
    type: text,
    userId: text,
    appId: text,
  })
  .partial();

export const publishOptions = z.strictObject({ ...replyOptions.shape, exchange: text, key: text }).partial();

export const runOptions = z
  .strictObject({
    broker: text,
    management: text,
    until: z.enum(['stopped', 'idle']),
    speed: z.number().min(limits.slowestSpeed).max(limits.fastestSpeed),
  })
  .partial();

/** Validates options, or throws a `ScriptError` that begins with `what`, such as `Queue "jobs"`. */
export function parseOptions<Schema extends z.ZodType>(
  what: string,
  schema: Schema,
  options: unknown = {},
): z.output<Schema> {
  try {
    return validate(schema, options, 'the options object');
  } catch (error) {
    throw error instanceof InputError ? new ScriptError(`${what}: ${error.message}`) : error;
  }
}

export function requireType(what: string, type: 'string' | 'function', value: unknown): void {
  if (typeof value !== type)
    throw new ScriptError(`${what} must be a ${type}, and is ${typeNameOf(value).toLowerCase()}.`);
}

export function requireMilliseconds(what: string, ms: unknown, min: number): void {
  if (!delayMs.min(min).safeParse(ms).success)
    throw new ScriptError(
      `${what} takes milliseconds, from ${min} to ${limits.delayMs}, and got ${String(ms)}.`,
    );
}

/** The options that are short for an AMQP argument, with the argument's name. */
export const argumentShorthands = {
  exchange: { alternateExchange: 'alternate-exchange' },
  queue: {
    type: 'x-queue-type',
    ttlMs: 'x-message-ttl',
    maxLength: 'x-max-length',
    deadLetterExchange: 'x-dead-letter-exchange',
    deadLetterKey: 'x-dead-letter-routing-key',
  },
} as const;
