import { isAutoAck, queuesOf, settlementOf } from '@/lib/document/consumer';
import type { Consumer, Producer, WorkerRule } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import type { Tally } from '@/lib/events/run-state';
import { duration, plural } from '@/lib/events/units';
import type { NodeView } from '@/lib/playback/playback';
import { counterNoun } from './failure-counts';

// The text on producer and consumer nodes, shared by the canvas and by exported images. A chip is a short
// label for one setting.

/** One line of a node's status: texts and counts, shown with " · " between them. */
export type StatusLine = (string | [count: number, noun: string])[];

export function describeSafety({ safety, batch_size, auto_commit }: Producer): string {
  return {
    none: 'no confirms',
    'confirm-each': 'confirms one by one',
    'confirm-batch': `confirms in batches of ${batch_size}`,
    'confirm-async': 'asynchronous confirms',
    transaction: auto_commit ? `transactions of ${batch_size}` : 'transaction',
  }[safety];
}

export function producerChips(producer: Producer, withSafety: boolean): (string | false)[] {
  const { retry, request, count, body_type, mandatory, headers, protocol } = producer;
  const { delivery_mode, expiration, priority, message_id, ...others } = producer.properties;
  const [headerCount, otherCount] = [Object.keys(headers).length, Object.keys(others).length];
  return [
    protocol === '1.0' && 'AMQP 1.0',
    withSafety && describeSafety(producer),
    retry !== undefined && `${retry.attempts} ${retry.attempts === 1 ? 'retry' : 'retries'}`,
    request !== undefined && `time-out ${duration(request.timeout_ms)}`,
    request !== undefined && request.replies > 1 && `${request.replies} replies`,
    count !== undefined && `stops after ${count}`,
    mandatory && protocol === '0-9-1' && 'mandatory',
    delivery_mode === 2 && 'persistent',
    expiration !== undefined &&
      `expires ${/^\d+$/.test(String(expiration)) ? duration(Number(expiration)) : expiration}`,
    priority !== undefined && `priority ${priority}`,
    message_id !== undefined && `id ${message_id}`,
    otherCount > 0 && `${otherCount} ${otherCount === 1 ? 'property' : 'properties'}`,
    headerCount > 0 && plural(headerCount, 'header'),
    body_type !== 'text' && (body_type === 'json' ? 'JSON' : 'binary'),
  ];
}

export function producerStatus(producer: Producer, withSafety: boolean, view?: NodeView): StatusLine[] {
  const { safety, request, pack } = producer;
  const { tallies = {}, activity: { uncommitted = 0, packing = 0, roundTripMs, timed } = {} } = view ?? {};
  const lines: StatusLine[] = [];
  if (safety === 'transaction')
    lines.push([
      [uncommitted, 'uncommitted'],
      [tallies.committed ?? 0, 'committed'],
    ]);
  else if (producer.protocol === '1.0' && safety !== 'none')
    lines.push([[tallies.accepted ?? 0, 'accepted']]);
  else if (withSafety && safety !== 'none') lines.push([[tallies.confirmed ?? 0, 'confirmed']]);
  if (request) {
    const last = roundTripMs === undefined ? [] : [`last in ${duration(roundTripMs)}`];
    lines.push([[tallies.answered ?? 0, 'answered'], ...last]);
  }
  if (timed)
    lines.push([
      [timed.count, timed.ms > 0 ? `in ${duration(timed.ms)}` : 'at once'],
      [timed.waits, timed.waits === 1 ? 'wait' : 'waits'],
    ]);
  if (pack) lines.push([[packing, `waiting, in packs of ${pack.count}`]]);
  return lines;
}

/** The name of a rule's outcome in the consumer's protocol. */
function outcomeName(rule: WorkerRule, { protocol }: Consumer): string {
  const { outcome, method } = settlementOf(rule) ?? {};
  if (outcome !== 'requeue' && outcome !== 'reject') return rule.outcome;
  if (protocol === '1.0')
    return method === 'modified' ? 'modify' : outcome === 'requeue' ? 'release' : outcome;
  return method === 'nack' && outcome === 'reject' ? 'nack without requeue' : rule.outcome;
}

function workChips(consumer: Consumer): (string | false)[] {
  const { work_ms, work_ms_max = 0, work_ms_per_dot, rules } = consumer;
  const outcomes = [...new Set(rules.map((rule) => outcomeName(rule, consumer)))].filter(
    (name) => name !== 'ack',
  );
  const upTo = work_ms_max > work_ms ? ` to ${duration(work_ms_max)}` : '';
  return [
    (work_ms > 0 || upTo !== '') && `works ${duration(work_ms)}${upTo}`,
    work_ms_per_dot > 0 && `${duration(work_ms_per_dot)} a dot`,
    outcomes.length > 0 && `${rules.length === 1 ? 'rule' : 'rules'}: ${outcomes.join(', ')}`,
  ];
}

export function consumerChips(consumer: Consumer): (string | false)[] {
  const { mode, instances, poll_ms, exclusive, stop_after, idempotent } = consumer;
  const [priority, subscribes] = [getEntry(consumer.arguments, 'x-priority'), poll_ms === undefined];
  const offset = getEntry(consumer.arguments, 'x-stream-offset');
  const timeoutMs = getEntry(consumer.arguments, 'x-consumer-timeout');
  return [
    consumer.protocol === '1.0' && 'AMQP 1.0',
    offset !== undefined && `starts at ${String(offset)}`,
    ...(mode === 'worker' ? workChips(consumer) : []),
    mode !== 'worker' && instances > 1 && plural(instances, 'instance'),
    poll_ms !== undefined && `polls every ${duration(poll_ms)}`,
    mode === 'worker' && idempotent !== undefined && 'idempotent',
    subscribes && typeof priority === 'number' && `priority ${priority}`,
    subscribes && typeof timeoutMs === 'number' && `timeout ${duration(timeoutMs)}`,
    subscribes && exclusive && 'exclusive',
    stop_after !== undefined && `stops after ${stop_after}`,
  ];
}

export function consumerStatus(consumer: Consumer, view?: NodeView): StatusLine[] {
  const { mode, prefetch, poll_ms, instances, idempotent, rules } = consumer;
  const tallies = view?.tallies ?? {};
  const count = (tally: Tally): [number, string] => [
    tallies[tally] ?? 0,
    counterNoun(tally, tallies[tally] ?? 0),
  ];
  const each = instances * queuesOf(consumer).length > 1 ? ' each' : '';
  const limit = poll_ms ? 'basic.get' : prefetch > 0 ? `prefetch ${prefetch}${each}` : 'no prefetch limit';
  const credit = view?.cause === 'pause' ? 'credit 0' : `max credit ${consumer.credit}${each}`;
  const lines: StatusLine[] =
    consumer.protocol === '1.0'
      ? [[credit, isAutoAck(consumer) ? count('received') : [tallies.acked ?? 0, 'accepted']]]
      : [isAutoAck(consumer) ? ['auto-ack', count('received')] : [limit, count('acked')]];
  if (view?.activity.offset !== undefined) lines.push([`has read offset ${view.activity.offset}`]);
  // A plain worker has as many effects as acks, so show the effects only if the two can differ.
  const mayDiffer = idempotent || consumer.auto_ack || rules.some(({ outcome }) => outcome === 'crash');
  if (mode === 'worker' && (mayDiffer || (tallies.effects ?? 0) > (tallies.acked ?? 0) + instances))
    lines.push(consumer.auto_ack ? [count('effects')] : [count('received'), count('effects')]);
  if (mode === 'worker' && idempotent)
    lines.push([[tallies.duplicates ?? 0, `${count('duplicates')[1]} skipped`]]);
  if (tallies.unpacked) lines.push([count('unpacked')]);
  if (poll_ms) lines.push([count('empty polls')]);
  return lines;
}

/** The state of a consumer that holds no message. */
export function describeIdleConsumer(
  consumer: Consumer,
  view: NodeView | undefined,
  hasRun: boolean,
): string {
  if (queuesOf(consumer).length === 0) return 'not connected';
  if (view?.activity.offline) return 'offline';
  if (view?.active && consumer.instances === 1 && view.drawn < (view.unacked ?? 0))
    return 'message in transit';
  if (view?.active) return consumer.poll_ms === undefined ? 'waiting' : 'polling';
  const causes: Partial<Record<string, string>> = {
    crash: 'crashed',
    fault: 'crashed',
    broker: 'cut off by the broker',
    pause: 'paused',
    finished: 'finished',
  };
  return causes[view?.cause ?? ''] ?? (consumer.autostart && !hasRun ? 'starts with the run' : 'stopped');
}

export function formatStatusLine(line: StatusLine): string {
  return line
    .map((part) => (typeof part === 'string' ? part : `${part[0].toLocaleString('en')} ${part[1]}`))
    .join(' · ');
}
