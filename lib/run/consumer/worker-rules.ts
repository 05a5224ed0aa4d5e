import type { ReceivedMessage } from '@/lib/broker/received-message';
import type { Consumer, WorkerRule } from '@/lib/document/consumer';
import { limits } from '@/lib/document/limits';
import { getEntry, type Json } from '@/lib/document/table';
import { seededRandom } from '../client/seeded-random';
import type { ConsumerDelivery } from '../work-handler';

/** The header that counts a message's passes through retry queues. */
export const RETRIES_HEADER = 'x-retries';

export function workTimeMs(
  worker: Consumer,
  { content, parts = [content], deliveryNumber }: ConsumerDelivery,
): number {
  const { work_ms: minMs, work_ms_max: maxMs = minMs, work_ms_per_dot: perDot } = worker;
  if (maxMs <= minMs && perDot === 0) return Math.min(limits.delayMs, minMs * parts.length);
  const random = seededRandom(worker, deliveryNumber, 'work');
  const timeFor = ({ body }: ReceivedMessage): number =>
    minMs +
    (maxMs > minMs ? Math.floor(random() * (maxMs - minMs + 1)) : 0) +
    (perDot > 0 ? (body.split('.').length - 1) * perDot : 0);
  return Math.min(
    limits.delayMs,
    parts.reduce((sum, part) => sum + timeFor(part), 0),
  );
}

export function retriesOf({ headers }: ReceivedMessage): number {
  const retries = getEntry(headers, RETRIES_HEADER);
  return typeof retries === 'number' && retries > 0 ? Math.floor(retries) : 0;
}

/**
 * The attempt number: 1, plus the message's requeues, its rejections from this queue and its passes through
 * retry queues.
 */
export function attemptOf({ content, requeueCount, queue }: ConsumerDelivery): number {
  const rejected = content.deaths.find((death) => death.queue === queue && death.reason === 'rejected');
  return 1 + requeueCount + (rejected?.count ?? 0) + retriesOf(content);
}

const asText = (value: Json): string => (typeof value === 'string' ? value : JSON.stringify(value));

function matchesCondition(
  { routing_key, body_contains = '', header }: WorkerRule['when'],
  message: ReceivedMessage,
): boolean {
  const value = header && getEntry(message.headers, header.name);
  return (
    (routing_key ?? message.routing_key) === message.routing_key &&
    message.body.includes(body_contains) &&
    (!header || (value !== undefined && asText(value) === (header.equals ?? asText(value))))
  );
}

const DEFAULT_RULE: WorkerRule = { when: {}, outcome: 'ack' };

export function findRule(worker: Consumer, delivery: ConsumerDelivery): WorkerRule {
  if (worker.rules.length === 0) return DEFAULT_RULE;
  const { content, parts = [content], deliveryNumber } = delivery;
  const attempt = attemptOf(delivery);
  const rule = worker.rules.find(
    ({ when }, index) =>
      attempt >= (when.attempt_at_least ?? 1) &&
      attempt <= (when.attempt_at_most ?? Infinity) &&
      parts.some((part) => matchesCondition(when, part)) &&
      (when.chance === undefined || seededRandom(worker, deliveryNumber, `rule ${index}`)() < when.chance),
  );
  return rule ?? DEFAULT_RULE;
}
