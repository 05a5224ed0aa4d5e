import { groupBy } from '@/lib/document/collections';
import {
  QUORUM_PREFETCH,
  queuesWithUnlistedConsumers,
  sumIfKnown,
  type ConsumerReading,
  type Snapshot,
} from './snapshot';

/** Consumers of one queue with the same prefetch and ack mode. They are drawn as one node. */
export interface ConsumerGroup extends Pick<ConsumerReading, 'queue' | 'prefetch' | 'autoAck'> {
  /** Unique in the vhost. */
  name: string;
  /** The name without its queue, for where the queue is already shown. */
  label: string;
  members: ConsumerReading[];
  /** What limits a consumer with a prefetch of 0: its channel's shared prefetch, or a quorum queue's own limit. */
  otherLimit?: number;
  unacked?: number;
  ackRate?: number;
}

/** Alike consumers with more different names than this are merged into one node. */
const MAX_NAMES = 3;

/** The tags that RabbitMQ and common client libraries make up. */
const GENERATED_TAG = /^(amq\.ctag|ctag[-\d]|None\d*$|\d*$)/;

/** The best name that a consumer has: its connection's name, a tag that someone chose, or its host. */
export function labelOf({ connectionName, tag, host }: ConsumerReading): string {
  return connectionName || (GENERATED_TAG.test(tag) ? (host ?? 'consumer') : tag);
}

/**
 * RabbitMQ counts unacked messages and acks for each queue and each channel, but not for each consumer. So a group's
 * numbers are known only if it has its queue, or its channels, to itself.
 */
function numbersReader(snapshot: Snapshot) {
  const acking = snapshot.consumers.filter(({ autoAck, active }) => active && !autoAck);
  const byQueue = groupBy(acking, ({ queue }) => queue);
  const byChannel = groupBy(acking, ({ channel }) => channel ?? '');
  const queues = new Map(snapshot.queues.map((queue) => [queue.name, queue]));
  const channels = new Map(snapshot.channels.map((channel) => [channel.name, channel]));
  const incomplete = queuesWithUnlistedConsumers(snapshot);
  return (queueName: string, members: ConsumerReading[]): Pick<ConsumerGroup, 'unacked' | 'ackRate'> => {
    if (members.every(({ autoAck, active }) => autoAck || !active)) return {};
    const own = new Set(members);
    const areOwn = (others: ConsumerReading[] = []): boolean => others.every((other) => own.has(other));
    const names = [...new Set(members.map(({ channel }) => channel ?? ''))];
    const queue = incomplete.has(queueName) ? undefined : queues.get(queueName);
    const read = (field: 'unacked' | 'ackRate'): number | undefined =>
      sumIfKnown(
        names.map((name) => (areOwn(byChannel.get(name)) ? channels.get(name)?.[field] : undefined)),
      ) ?? (areOwn(byQueue.get(queueName)) ? queue?.[field] : undefined);
    return { unacked: read('unacked'), ackRate: read('ackRate') };
  };
}

/** A consumer's name has at most this many characters of its queue's name. */
const MAX_QUEUE_CHARACTERS = 12;

/** Shortens a queue's name to its last words, which are usually what tells it from similar queues. */
function shorten(queue: string): string {
  const characters = [...queue];
  if (characters.length <= MAX_QUEUE_CHARACTERS) return queue;
  const end = characters.slice(-MAX_QUEUE_CHARACTERS).join('');
  return `…${end.replace(/^.*?[-._:/ ](?=.)/, '')}`;
}

function otherLimitReader({ queues, channels }: Snapshot) {
  const quorum = new Set(queues.filter(({ type }) => type === 'quorum').map(({ name }) => name));
  const shared = new Map(channels.map(({ name, sharedPrefetch }) => [name, sharedPrefetch]));
  return (queue: string, members: ConsumerReading[]): number | undefined =>
    quorum.has(queue)
      ? QUORUM_PREFETCH
      : members.map(({ channel }) => shared.get(channel ?? '')).find(Boolean);
}

export function groupConsumers(snapshot: Snapshot): ConsumerGroup[] {
  const otherLimitOf = otherLimitReader(snapshot);
  const numbersOf = numbersReader(snapshot);
  const alike = groupBy(snapshot.consumers, ({ queue, autoAck, prefetch }) =>
    JSON.stringify([queue, autoAck || prefetch]),
  );
  // The API lists consumers in no fixed order, and a group must keep its name from one read to the next.
  const groups = [...alike]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .flatMap(([, all]) => {
      const { queue, autoAck, prefetch } = all[0] as ConsumerReading;
      const named = [...groupBy(all, labelOf)].sort(([a], [b]) => (a < b ? -1 : 1));
      const parts = named.length > MAX_NAMES ? [[`${shorten(queue)} consumers`, all] as const] : named;
      return parts.map(([name, members]) => ({ name, queue, autoAck, prefetch, members }));
    });
  const byName = groupBy(groups, ({ name }) => name);
  const taken = new Set<string>();
  return groups.map((group) => {
    const isShared = byName.get(group.name)?.some(({ queue }) => queue !== group.queue);
    const base = isShared ? `${group.name} (${shorten(group.queue)})` : group.name;
    let name = base;
    for (let number = 2; taken.has(name); number++) name = `${base} ${number}`;
    taken.add(name);
    return {
      ...group,
      name,
      label: group.name,
      otherLimit: otherLimitOf(group.queue, group.members),
      ...numbersOf(group.queue, group.members),
    };
  });
}
