import type { Consumer, Outcome, Rule } from '../document/consumer';
import { limits } from '../document/limits';
import { entry, type Json } from '../document/table';
import type { Delivery, ReceivedMessage } from './broker';
import { luckOf } from './luck';

/** The header that counts a message's passes through retry queues. */
export const RETRIES_HEADER = 'x-retries';

/** A delivery as a consumer sees it. */
export interface Parcel extends Delivery {
  queue: string;
  /** The position of this delivery among all of the consumer's deliveries, counted from 1. */
  count: number;
  /** The unpacked messages, if this is a pack and the consumer unpacks. */
  parts?: ReceivedMessage[];
}

/**
 * Script code that processes a delivery and says how to settle it. It must not reject. The clock does not
 * wait for it.
 */
export type Handler = (parcel: Parcel) => Promise<Outcome>;

export function workMs(worker: Consumer, { content, parts = [content], count }: Parcel): number {
  const { work_ms: least, work_ms_max: most = least, work_ms_per_dot: perDot } = worker;
  if (most <= least && perDot === 0) return Math.min(limits.delayMs, least * parts.length);
  const luck = luckOf(worker, count, 'work');
  const timeFor = ({ body }: ReceivedMessage): number =>
    least +
    (most > least ? Math.floor(luck() * (most - least + 1)) : 0) +
    (perDot > 0 ? (body.split('.').length - 1) * perDot : 0);
  return Math.min(
    limits.delayMs,
    parts.reduce((sum, part) => sum + timeFor(part), 0),
  );
}

export function retriesOf({ headers }: ReceivedMessage): number {
  const retries = entry(headers, RETRIES_HEADER);
  return typeof retries === 'number' && retries > 0 ? Math.floor(retries) : 0;
}

/**
 * The attempt number: 1, plus the message's requeues, its rejections from this queue and its passes through
 * retry queues.
 */
export function attemptOf({ content, returns, queue }: Parcel): number {
  const rejected = content.deaths.find((death) => death.queue === queue && death.reason === 'rejected');
  return 1 + returns + (rejected?.count ?? 0) + retriesOf(content);
}

const asText = (value: Json): string => (typeof value === 'string' ? value : JSON.stringify(value));

function fits({ routing_key, body_contains = '', header }: Rule['when'], message: ReceivedMessage): boolean {
  const value = header && entry(message.headers, header.name);
  return (
    (routing_key ?? message.routing_key) === message.routing_key &&
    message.body.includes(body_contains) &&
    (!header || (value !== undefined && asText(value) === (header.equals ?? asText(value))))
  );
}

const ACK: Rule = { when: {}, outcome: 'ack' };

export function ruleFor(worker: Consumer, parcel: Parcel): Rule {
  if (worker.rules.length === 0) return ACK;
  const { content, parts = [content], count } = parcel;
  const attempt = attemptOf(parcel);
  const rule = worker.rules.find(
    ({ when }, index) =>
      attempt >= (when.attempt_at_least ?? 1) &&
      attempt <= (when.attempt_at_most ?? Infinity) &&
      parts.some((part) => fits(when, part)) &&
      (when.chance === undefined || luckOf(worker, count, `rule ${index}`)() < when.chance),
  );
  return rule ?? ACK;
}
