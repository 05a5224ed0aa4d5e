import { z } from 'zod';
import { vhost } from './fields';

/**
 * A shovel takes every message from a queue and publishes it elsewhere. A queue has at most one, named after
 * the queue.
 */
export const shovelSchema = z.strictObject({
  queue: z.string(),
  vhost,
  to_vhost: vhost,
  /** With the default exchange, the key is the name of a queue. */
  exchange: z.string().default(''),
  /** The default is the message's own routing key. */
  routing_key: z.string().optional(),
});

export type Shovel = z.output<typeof shovelSchema>;
