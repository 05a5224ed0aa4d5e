import { z } from 'zod';
import { groupBy } from '@/lib/document/collections';
import { InputError } from '@/lib/document/io/load';
import { type Snapshot } from '@/lib/vhost-watch/snapshot';
import type { BrokerAddress } from '../address';
import { SHADOW_PREFIX } from '../reserved-names';
import { listVhosts, readLiveDefinitions } from './definitions';
import { NoSuchVhost, readResource, type ListingAddress } from './listing';
import { readPastSamples } from './past-samples';
import { readChannels, readConsumers, readExchanges, readQueues, readUptime } from './statistics';

export interface SnapshotOptions {
  definitions: boolean;
  past: boolean;
}

const settingsSchema = z.object({
  disable_stats: z.boolean().catch(false),
  rates_mode: z.string().catch('basic'),
});

const MISSING = {
  off:
    'This broker’s statistics are off (management_agent.disable_metrics_collector or management.disable_stats). ' +
    'Warren shows depths and unacked counts, and finds growing queues. Consumers, prefetch and rates are unknown.',
  'no-rates':
    'This broker counts no rates (management.rates_mode = none). Rates are unknown, and Warren cannot tell whether ' +
    'a consumer acks, or whether a queue is polled with basic.get.',
};

async function readStatisticsMode(address: ListingAddress): Promise<Snapshot['statistics']> {
  const settings = await readResource(address, ['overview'], settingsSchema, {
    columns: 'disable_stats,rates_mode',
  });
  if (settings.disable_stats) return 'off';
  return settings.rates_mode === 'none' ? 'no-rates' : 'full';
}

/** Warren's own queues, such as its lease, are not part of the topology either. */
const isWarrens = (queue: string): boolean => queue.startsWith(SHADOW_PREFIX);

async function readNumbers(address: ListingAddress, vhost: string): Promise<Omit<Snapshot, 'ageMs'>> {
  const statistics = await readStatisticsMode(address);
  const hasStatistics = statistics !== 'off';
  const queues = await readQueues(address, vhost, hasStatistics).catch(async (error: unknown) => {
    throw (await listVhosts(address)).includes(vhost) ? error : new NoSuchVhost(address, vhost);
  });
  const [exchanges, consumers, channels, uptime] = await Promise.all([
    readExchanges(address, vhost),
    hasStatistics ? readConsumers(address, vhost) : [],
    hasStatistics ? readChannels(address, vhost) : [],
    hasStatistics ? readUptime(address) : undefined,
  ]);
  const missing = statistics === 'full' ? [] : [MISSING[statistics]];
  if (hasStatistics && uptime === undefined)
    missing.push(
      `The login "${address.managementLogin.username}" cannot list the broker’s nodes, which needs the tag monitoring. ` +
        'Without it, the consumers of other users are only counted, so Warren cannot draw them or tell whether they ack. ' +
        'The age of the numbers assumes the default statistics interval.',
    );
  const [byQueue, byChannel] = [
    groupBy(consumers, ({ queue }) => queue),
    groupBy(consumers, ({ channel }) => channel ?? ''),
  ];
  return {
    statistics,
    uptime,
    // A new consumer is listed before its queue's count includes it.
    queues: queues
      .filter(({ name }) => !isWarrens(name))
      .map((queue) => {
        const listed = byQueue.get(queue.name)?.length ?? 0;
        return listed > (queue.consumers ?? 0) ? { ...queue, consumers: listed } : queue;
      }),
    exchanges,
    consumers: consumers.filter(({ queue }) => !isWarrens(queue)),
    channels: channels.filter(({ name }) => byChannel.has(name)),
    missing,
  };
}

/** Reads a vhost's numbers with GET requests to the management API. It opens no AMQP connection, even on failure. */
export async function readSnapshot(
  broker: BrokerAddress,
  vhost: string,
  options: SnapshotOptions,
): Promise<Snapshot> {
  if (['', '.', '..'].includes(vhost))
    throw new InputError(
      vhost === ''
        ? 'Name the vhost to watch, as ?vhost=NAME.'
        : `The management API has no address for a vhost named "${vhost}".`,
    );
  const address = { ...broker, managementOnly: true };
  const definitions = options.definitions ? await readLiveDefinitions(address, vhost) : undefined;
  const startedAt = performance.now();
  const numbers = await readNumbers(address, vhost);
  const past = options.past ? await readPastSamples(address, vhost, numbers) : undefined;
  return { ...numbers, past, definitions, ageMs: Math.round(performance.now() - startedAt) };
}
