import { z } from 'zod';
import type {
  ChannelReading,
  ConsumerReading,
  ExchangeReading,
  QueueReading,
} from '@/lib/vhost-watch/snapshot';
import { readResource, type ListingAddress } from './listing';

// Reads the current numbers of one vhost. Each request names its columns, which makes the response a fraction of the size.

/** The API gives an unknown value as null, an empty list or a word, or leaves it out. */
const lenient = <Schema extends z.ZodType>(schema: Schema): z.ZodCatch<z.ZodOptional<Schema>> =>
  schema.optional().catch(undefined);
const [number, text] = [lenient(z.number()), lenient(z.string())];
const details = lenient(z.object({ rate: number }));

const statsSchema = z.object({
  ack: number,
  deliver: number,
  deliver_no_ack: number,
  get: number,
  get_no_ack: number,
  get_empty: number,
  ack_details: details,
  publish_details: details,
  deliver_get_details: details,
});

const queueSchema = z.object({
  name: z.string(),
  type: text,
  state: text,
  messages_ready: number,
  messages_unacknowledged: number,
  consumers: number,
  message_stats: lenient(statsSchema),
});

const exchangeSchema = z.object({
  name: z.string(),
  message_stats: lenient(z.object({ publish_in_details: details })),
});

const consumerSchema = z.object({
  consumer_tag: text,
  prefetch_count: number,
  ack_required: lenient(z.boolean()),
  active: lenient(z.boolean()),
  queue: z.object({ name: z.string() }),
  channel_details: lenient(z.object({ name: text, connection_name: text, peer_host: text })),
});

const channelSchema = z.object({
  name: text,
  messages_unacknowledged: number,
  global_prefetch_count: number,
  message_stats: lenient(statsSchema.pick({ ack: true, deliver: true, ack_details: true })),
});

const connectionSchema = z.object({ name: text, user_provided_name: text });

/** The `columns` parameter for a schema's fields, and for the fields of the objects in it. */
function columnsOf(schema: z.ZodObject): string {
  return Object.entries<z.ZodType>(schema.shape)
    .flatMap(([key, field]) => {
      while (field instanceof z.ZodCatch || field instanceof z.ZodOptional)
        field = field.unwrap() as z.ZodType;
      return field instanceof z.ZodObject ? Object.keys(field.shape).map((inner) => `${key}.${inner}`) : key;
    })
    .join();
}

function readColumns<Schema extends z.ZodObject>(
  address: ListingAddress,
  path: string[],
  item: Schema,
  query?: Record<string, string>,
): Promise<z.output<Schema>[]> {
  return readResource(address, path, z.array(item), { ...query, columns: columnsOf(item) });
}

/** Where statistics are off, the API still gives the counts of messages if it is asked for them. */
export async function readQueues(
  address: ListingAddress,
  vhost: string,
  hasStatistics: boolean,
): Promise<QueueReading[]> {
  const query = hasStatistics ? undefined : { disable_stats: 'true', enable_queue_totals: 'true' };
  const listed = await readColumns(address, ['queues', vhost], queueSchema, query);
  return listed.map(({ name, type = 'classic', state, message_stats: stats, ...counts }) => {
    const polls = [stats?.get, stats?.get_no_ack, stats?.get_empty].filter((count) => count !== undefined);
    // Any numbers of a queue that has stopped are out of date.
    if (state !== undefined && ['down', 'crashed', 'stopped'].includes(state)) return { name, type, state };
    return {
      name,
      type,
      state,
      ready: counts.messages_ready,
      // A stream always reports 0, whatever its readers hold.
      unacked: type === 'stream' ? undefined : counts.messages_unacknowledged,
      consumers: counts.consumers,
      publishRate: stats?.publish_details?.rate,
      deliverRate: stats?.deliver_get_details?.rate,
      ackRate: stats?.ack_details?.rate,
      acked: stats?.ack,
      delivered: stats?.deliver,
      deliveredAutoAck: stats?.deliver_no_ack,
      polled: polls.length > 0 ? polls.reduce((a, b) => a + b) : undefined,
    };
  });
}

export async function readExchanges(address: ListingAddress, vhost: string): Promise<ExchangeReading[]> {
  const listed = await readColumns(address, ['exchanges', vhost], exchangeSchema);
  return listed.map(({ name, message_stats }) => ({
    name,
    publishRate: message_stats?.publish_in_details?.rate,
  }));
}

/** A login without the monitoring tag gets only its own consumers, and below, its own channels. */
export async function readConsumers(address: ListingAddress, vhost: string): Promise<ConsumerReading[]> {
  const listed = await readColumns(address, ['consumers', vhost], consumerSchema);
  if (listed.length === 0) return [];
  const connections = await readColumns(address, ['vhosts', vhost, 'connections'], connectionSchema);
  const names = new Map(connections.map(({ name, user_provided_name }) => [name, user_provided_name]));
  return listed.map(({ queue, channel_details: channel, ...consumer }) => ({
    queue: queue.name,
    tag: consumer.consumer_tag ?? '',
    channel: channel?.name,
    connectionName: channel?.connection_name && names.get(channel.connection_name),
    // A shovel inside the broker has no host.
    host: ['undefined', 'unknown'].includes(channel?.peer_host ?? '') ? undefined : channel?.peer_host,
    // An AMQP 1.0 consumer has no channel, and reports 0 whatever its credit is.
    prefetch: channel?.name ? consumer.prefetch_count : consumer.prefetch_count || undefined,
    autoAck: consumer.ack_required === false,
    active: consumer.active !== false,
  }));
}

export async function readChannels(address: ListingAddress, vhost: string): Promise<ChannelReading[]> {
  const listed = await readColumns(address, ['vhosts', vhost, 'channels'], channelSchema);
  return listed.map(({ name = '', message_stats: stats, ...channel }) => ({
    name,
    unacked: channel.messages_unacknowledged,
    sharedPrefetch: channel.global_prefetch_count || undefined,
    acked: stats?.ack,
    delivered: stats?.deliver,
    ackRate: stats?.ack_details?.rate,
  }));
}

/** The uptime of the same node at each call, or undefined if the login may not list the nodes. */
export async function readUptime(address: ListingAddress): Promise<number | undefined> {
  const nodes = await readColumns(address, ['nodes'], z.object({ name: z.string(), uptime: number })).catch(
    () => [],
  );
  return nodes.filter(({ uptime }) => uptime !== undefined).sort((a, b) => (a.name < b.name ? -1 : 1))[0]
    ?.uptime;
}
