import type { LiveReading } from '@/components/features/canvas/view/live-readings';
import { idOf, refTo } from '@/lib/document/identity';
import type { VhostStatus } from '@/lib/vhost-watch/analyser';
import type { ConsumerGroup } from '@/lib/vhost-watch/consumer-groups';
import { formatCount, formatRate } from '@/lib/vhost-watch/format';

const joinKnown = (parts: (string | false | 0 | undefined)[]): string | undefined =>
  parts.filter(Boolean).join(' · ') || undefined;

/** What is unusual about a queue, if anything. */
export function describeQueue({
  state,
  type,
  isDelay,
  consumers,
}: VhostStatus['queues'][number]): string | undefined {
  if (state !== undefined && !['running', 'idle'].includes(state)) return state;
  if (type === 'stream') return 'stream';
  if (isDelay) return 'delay queue';
  return consumers === 0 ? 'no consumer' : undefined;
}

function describeLimit({ autoAck, prefetch, otherLimit }: ConsumerGroup, noLimit: string): string {
  if (autoAck) return 'auto-ack';
  if (prefetch !== 0) return `prefetch ${prefetch === undefined ? 'unknown' : formatCount(prefetch)}`;
  return otherLimit ? `limit ${formatCount(otherLimit)}` : noLimit;
}

/** A group's size and prefetch, such as "6 × prefetch 20". */
function describePrefetch(group: ConsumerGroup, noLimit: string): string {
  const [{ members }, each] = [group, describeLimit(group, noLimit)];
  return members.length > 1 ? `${formatCount(members.length)} × ${each}` : each;
}

export function describeGroup(group: ConsumerGroup): string | undefined {
  const waiting = group.members.filter(({ active }) => !active).length;
  return joinKnown([
    describePrefetch(group, 'no prefetch limit'),
    waiting > 0 && (waiting === group.members.length ? 'on standby' : `${formatCount(waiting)} on standby`),
  ]);
}

/** The numbers and warnings for the canvas, by node id. A rate of 0 is left to the panel, to keep nodes short. */
export function readingsOf(status: VhostStatus, vhost: string): Map<string, LiveReading> {
  const readings = new Map<string, LiveReading>();
  const idFor = (kind: string, name: string): string => idOf(refTo(kind, vhost, name));
  const rate = (value: number | undefined, word: string): string | undefined =>
    value ? `${formatRate(value)} ${word}` : undefined;
  for (const { name, publishRate } of status.exchanges)
    readings.set(idFor('exchange', name), { text: rate(publishRate, 'in') });
  for (const queue of status.queues) {
    const { name, type, ready, unacked, publishRate, deliverRate } = queue;
    // A stream's messages stay after they are read, so they are not a backlog.
    const kept = type === 'stream' && ready !== undefined && `${formatCount(ready)} kept`;
    const text = joinKnown([kept, rate(publishRate, 'in'), rate(deliverRate, 'out')]);
    const isUnknown = ready === undefined && (describeQueue(queue) ?? 'no numbers yet');
    readings.set(idFor('queue', name), {
      ready: kept ? undefined : ready,
      unacked,
      text: isUnknown || text,
    });
  }
  for (const group of status.groups)
    readings.set(idFor('consumer', group.name), {
      unacked: group.unacked,
      text: describePrefetch(group, 'no limit'),
    });
  const warn = (id: string, sentence: string): void => {
    const reading = readings.get(id);
    if (reading) reading.warning = `${reading.warning ?? ''} ${sentence}`.trim();
  };
  for (const { type, node, queue, message } of status.findings) {
    if (type !== 'unused') warn(idFor(node.kind, node.name), message);
    if (queue !== undefined) warn(idFor('queue', queue), `Its consumer "${node.name}" is not acking.`);
  }
  return readings;
}
