import { z } from 'zod';
import { limits } from './limits';
import { isWithinDepth, isTable, type Table } from './table';

// zod tries eval when it creates a schema, which a browser reports as a Content-Security-Policy violation.
z.config({ jitless: 'location' in globalThis });

export const DEFAULT_VHOST = '/';

export const vhost = z.string().default(DEFAULT_VHOST);

// z.record would drop an entry named `__proto__`.
export const table = z
  .custom<Table>(isTable, 'must be an object of names and values')
  .refine((value) => isWithinDepth(value), `is nested more than ${limits.tableDepth} levels deep`)
  .meta({ type: 'object' })
  .default(() => ({}));

export const body = z.string().max(limits.bodyCharacters);

export const delayMs = z.number().min(0).max(limits.delayMs);

export const bodyTypes = ['text', 'json', 'binary'] as const;

export const bodyType = z.enum(bodyTypes).default('text');

/** How long a client waits before it reconnects, after a lost connection or a crash. */
export const reconnectMs = delayMs.min(limits.shortestPollMs).default(1_000);

/** Seeds a client's random choices, so that they are the same on every broker. */
export const seed = z.int32().min(0).default(0);

export const properties = z
  .strictObject({
    content_type: z.string(),
    content_encoding: z.string(),
    delivery_mode: z.literal([1, 2]),
    priority: z.int().min(0).max(255),
    correlation_id: z.string(),
    reply_to: z.string(),
    expiration: z.union([z.string(), z.number()], 'must be milliseconds, as text or a number'),
    message_id: z.string(),
    timestamp: z.int().min(0),
    type: z.string(),
    user_id: z.string(),
    app_id: z.string(),
  })
  .partial()
  .default(() => ({}));

export type BodyType = (typeof bodyTypes)[number];
export type Properties = z.output<typeof properties>;

export const protocol = z.enum(['0-9-1', '1.0']).default('0-9-1');
export type Protocol = z.output<typeof protocol>;

/** The versions of RabbitMQ that a drawing can name, oldest first. */
export const rabbitMqVersions = ['3.13', '4.0', '4.1', '4.2', '4.3'] as const;

export type RabbitMqVersion = (typeof rabbitMqVersions)[number];

/** The version of a document that names none. It never changes, so that saved scripts keep their results. */
export const DEFAULT_RABBITMQ: RabbitMqVersion = '4.0';

/** The version of new drawings, the examples and the lessons. */
export const NEWEST_RABBITMQ: RabbitMqVersion = '4.3';
