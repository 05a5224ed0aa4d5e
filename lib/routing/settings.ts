import type { Properties } from '../document/fields';
import type { Exchange, Policy, Queue } from '../document/schema';
import { entry, type Json } from '../document/table';

/** What a queue does once its arguments and its policy are put together. */
export interface QueueSettings {
  type: string;
  policy?: string;
  messageTtlMs?: number;
  expiresMs?: number;
  maxLength?: number;
  maxBytes?: number;
  overflow: string;
  maxPriority?: number;
  deliveryLimit?: number;
  singleActive: boolean;
  deadLetter?: { exchange: string; routingKey?: string; byPolicy: boolean };
}

const text = (value: Json | undefined): string | undefined => (typeof value === 'string' ? value : undefined);

export function queueType(queue: Queue): string {
  return text(entry(queue.arguments, 'x-queue-type')) ?? 'classic';
}

function patternMatches(pattern: string, name: string): boolean {
  try {
    return new RegExp(pattern).test(name);
  } catch {
    return false;
  }
}

const targetOfType: Record<string, string> = {
  classic: 'classic_queues',
  quorum: 'quorum_queues',
  stream: 'streams',
};

export function policyMatches(policy: Policy, item: Exchange | Queue): boolean {
  const targets = 'type' in item ? ['exchanges'] : ['queues', targetOfType[queueType(item)]];
  return (
    policy.vhost === item.vhost &&
    ['all', ...targets].includes(policy['apply-to']) &&
    patternMatches(policy.pattern, item.name)
  );
}

/** Only one policy applies to an object: the matching one of highest priority. */
export function policyFor(item: Exchange | Queue, policies: readonly Policy[]): Policy | undefined {
  return policies.filter((policy) => policyMatches(policy, item)).sort((a, b) => b.priority - a.priority)[0];
}

export function queueSettings(queue: Queue, policies: readonly Policy[]): QueueSettings {
  const policy = policyFor(queue, policies);
  const own = (name: string): Json | undefined => entry(queue.arguments, `x-${name}`);
  const given = (name: string): Json | undefined => policy && entry(policy.definition, name);
  const lower = (name: string): number | undefined => {
    const values = [own(name), given(name)].filter((value) => typeof value === 'number');
    return values.length > 0 ? Math.min(...values) : undefined;
  };
  const first = (name: string): string | undefined => text(own(name) ?? given(name));

  const type = queueType(queue);
  const exchange = first('dead-letter-exchange');
  const overflow = first('overflow') ?? 'drop-head';
  const maxPriority = own('max-priority');
  return {
    type,
    policy: policy?.name,
    messageTtlMs: lower('message-ttl'),
    expiresMs: lower('expires'),
    maxLength: lower('max-length'),
    maxBytes: lower('max-length-bytes'),
    overflow: type === 'quorum' && overflow === 'reject-publish-dlx' ? 'drop-head' : overflow,
    maxPriority: typeof maxPriority === 'number' ? maxPriority : undefined,
    deliveryLimit: type === 'quorum' ? lower('delivery-limit') : undefined,
    singleActive: own('single-active-consumer') === true,
    deadLetter:
      exchange === undefined
        ? undefined
        : {
            exchange,
            routingKey: first('dead-letter-routing-key'),
            byPolicy: own('dead-letter-exchange') === undefined,
          },
  };
}

export function alternateOf(
  exchange: Exchange,
  policies: readonly Policy[],
): { exchange: string; byPolicy: boolean } | undefined {
  const own = text(entry(exchange.arguments, 'alternate-exchange'));
  const name = own ?? text(entry(policyFor(exchange, policies)?.definition ?? {}, 'alternate-exchange'));
  return name === undefined ? undefined : { exchange: name, byPolicy: own === undefined };
}

/** How long a message may wait in a queue: the lower of its own expiration and the queue's TTL. */
export function expiryOf(settings: QueueSettings, { expiration }: Properties): number | undefined {
  const ttlMs = Math.min(settings.messageTtlMs ?? Infinity, Number(expiration ?? Infinity));
  return Number.isFinite(ttlMs) ? ttlMs : undefined;
}

/** The priority that counts in a queue: none without `x-max-priority`, and never more than that. */
export function priorityIn(settings: QueueSettings, { priority = 0 }: Properties): number {
  return Math.min(priority, settings.maxPriority ?? 0);
}
