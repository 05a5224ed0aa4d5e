import { z } from 'zod';
import { vhost } from './fields';
import { refTo, type Ref } from './identity';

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

export function shovelRef({ vhost, queue }: Pick<Shovel, 'vhost' | 'queue'>): Ref<'shovel'> {
  return refTo('shovel', vhost, queue);
}

/**
 * The node that a publish is addressed to: its exchange or, for the default exchange, the queue that its key
 * names.
 */
export function publishTarget(vhost: string, exchange: string, key = ''): Ref<'exchange' | 'queue'> {
  return exchange === '' ? refTo('queue', vhost, key) : refTo('exchange', vhost, exchange);
}

export function shovelEnds(shovel: Shovel): [from: Ref<'queue'>, to: Ref<'exchange' | 'queue'>] {
  const { vhost, queue, to_vhost, exchange, routing_key } = shovel;
  return [refTo('queue', vhost, queue), publishTarget(to_vhost, exchange, routing_key)];
}
