import { groupBy } from '@/lib/document/collections';
import { plural } from '@/lib/events/units';
import type { ConsumerGroup } from './consumer-groups';
import type { Evidence, WatchFinding } from './finding';
import { formatCount, formatDuration } from './format';
import { valueAt, type Trace } from './history';
import { backlogOf, QUORUM_PREFETCH, queuesWithUnlistedConsumers, type ConsumerReading } from './snapshot';

// Finds consumers whose prefetch is full while they ack nothing. RabbitMQ has no counts for a single consumer, so this
// looks for a queue or a channel whose consumers are all full.

/** A consumer that is known to be slow gets this many times its slowest recent ack, up to `MAX_WAIT_MS`. */
const SLOW_FACTOR = 3;
const MAX_WAIT_MS = 300_000;

interface Stall {
  forMs: number;
  /** Messages still arrive, so the consumer must be rejecting or requeueing them. */
  isRejecting: boolean;
}

/** The longest time for which messages were held before an ack came. Idle time does not count. */
function slowestAckMs({ acked, delivered }: Trace, unacked: number, now: number): number {
  const balanceAt = (time: number): number => (valueAt(delivered, time) ?? 0) - (valueAt(acked, time) ?? 0);
  const settledOtherwise = balanceAt(now) - unacked;
  let slowest = 0;
  for (const [index, { at: end }] of acked.entries()) {
    const start = acked[index - 1]?.at;
    if (start === undefined) continue;
    const heldFrom = [start, ...delivered.map(({ at }) => at).filter((at) => at > start && at < end)].find(
      (time) => balanceAt(time) > settledOtherwise,
    );
    slowest = Math.max(slowest, end - (heldFrom ?? end));
  }
  return slowest;
}

function findStall(trace: Trace, unacked: number, { now, lagMs }: Evidence): Stall | undefined {
  const [lastAck, lastDelivery] = [trace.acked.at(-1), trace.delivered.at(-1)];
  if (!lastAck || !lastDelivery) return undefined;
  const waitMs = Math.max(2 * lagMs, Math.min(MAX_WAIT_MS, SLOW_FACTOR * slowestAckMs(trace, unacked, now)));
  const stillMs = now - Math.max(lastAck.at, lastDelivery.at);
  if (stillMs >= waitMs) return { forMs: stillMs, isRejecting: false };
  // Filling the prefetch takes as many deliveries as it holds. Any more must have replaced rejected messages.
  const before = valueAt(trace.delivered, lastAck.at) ?? lastDelivery.value;
  const firstExcess = trace.delivered.find(({ value }) => value - before > unacked);
  const forMs = now - (firstExcess?.at ?? now);
  return forMs >= waitMs ? { forMs, isRejecting: true } : undefined;
}

function findStalls(evidence: Evidence): Map<ConsumerReading, Stall> {
  const { snapshot, history } = evidence;
  const queues = new Map(snapshot.queues.map((queue) => [queue.name, queue]));
  const channels = new Map(snapshot.channels.map((channel) => [channel.name, channel]));
  const limitOf = ({ prefetch, queue }: ConsumerReading): number =>
    prefetch || (prefetch === 0 && queues.get(queue)?.type === 'quorum' ? QUORUM_PREFETCH : Infinity);
  const capacityOf = (members: ConsumerReading[]): number =>
    members.reduce((sum, member) => sum + limitOf(member), 0);
  const stalls = new Map<ConsumerReading, Stall>();
  const check = (members: ConsumerReading[], trace: Trace, capacity: number, unacked = 0): void => {
    const stall = unacked >= capacity ? findStall(trace, unacked, evidence) : undefined;
    if (stall) for (const member of members) stalls.set(member, stall);
  };

  const acking = snapshot.consumers.filter(({ autoAck, active }) => active && !autoAck);
  const byChannel = groupBy(acking, ({ channel }) => channel ?? '');
  const incomplete = queuesWithUnlistedConsumers(snapshot);
  for (const [name, members] of groupBy(acking, ({ queue }) => queue)) {
    if (incomplete.has(name)) continue;
    // A channel's own numbers are better evidence, unless it also reads other queues. A queue's unacked messages may
    // be held by a cancelled consumer, or have been fetched with basic.get.
    const undecided = members.filter((member) => {
      const unacked = channels.get(member.channel ?? '')?.unacked;
      const isShared = byChannel.get(member.channel ?? '')?.some(({ queue }) => queue !== name);
      return unacked === undefined || (isShared && unacked >= limitOf(member));
    });
    check(undecided, history.traceOf('queue', name), capacityOf(members), queues.get(name)?.unacked);
  }
  for (const [name, members] of byChannel) {
    const channel = channels.get(name);
    const capacity = Math.min(capacityOf(members), channel?.sharedPrefetch || Infinity);
    check(members, history.traceOf('channel', name), capacity, channel?.unacked);
  }
  return stalls;
}

export function findFullPrefetch(groups: ConsumerGroup[], evidence: Evidence): WatchFinding[] {
  const stalls = findStalls(evidence);
  const backlogs = new Map(evidence.snapshot.queues.map((queue) => [queue.name, backlogOf(queue)]));
  const readyIn = (queue: string): number => backlogs.get(queue) ?? 0;
  const deepestFirst = groups.toSorted((a, b) => readyIn(b.queue) - readyIn(a.queue));
  return deepestFirst.flatMap(({ name, queue, prefetch, members }): WatchFinding[] => {
    const stalled = members.filter((member) => stalls.has(member));
    const [shortest] = stalled
      .flatMap((member) => stalls.get(member) ?? [])
      .sort((a, b) => a.forMs - b.forMs);
    if (!shortest) return [];
    const [ready, channel] = [readyIn(queue), stalled[0]?.channel];
    const limit = prefetch ? `prefetch of ${formatCount(prefetch)}` : 'prefetch';
    const subject =
      members.length === 1
        ? `Its ${limit} is full, and it has`
        : `The ${limit} is full for ${formatCount(stalled.length)} of these ${plural(members.length, 'consumer')}, which ${stalled.length === 1 ? 'has' : 'have'}`;
    const sentences = [
      `${subject} acked nothing for at least ${formatDuration(shortest.forMs)}.`,
      shortest.isRejecting && 'Deliveries go on, so the messages are being rejected or requeued.',
      ready && `Queue "${queue}" has ${formatCount(ready)} more waiting.`,
      channel && stalled.length < members.length && `Look at channel ${channel}.`,
    ];
    return [
      {
        type: 'prefetch-full',
        node: { kind: 'consumer', name },
        queue,
        message: sentences.filter(Boolean).join(' '),
      },
    ];
  });
}
