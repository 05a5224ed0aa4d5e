import type { Properties } from '@/lib/document/fields';
import type { Exchange, Policy, Queue } from '@/lib/document/schema';
import { getEntry, type Json } from '@/lib/document/table';
import { patternMatches } from './policy-pattern';

/** A queue's effective settings: its arguments combined with its policy. */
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
  ackTimeoutMs?: number;
  singleActive: boolean;
  deadLetter?: { exchange: string; routingKey?: string; byPolicy: boolean };
}

/**
 * A policy's pattern is matched against the broker's name for an anonymous queue, not its label. This stands
 * for that name.
 */
export const ANONYMOUS_NAME = 'amq.gen-0000000000000000000000';

/** The default delivery limit of a quorum queue, from RabbitMQ 4.0 on. */
export const DEFAULT_DELIVERY_LIMIT = 20;

const asString = (value: Json | undefined): string | undefined =>
  typeof value === 'string' ? value : undefined;

export function queueType(queue: Queue): string {
  return asString(getEntry(queue.arguments, 'x-queue-type')) ?? 'classic';
}

const targetOfType: Record<string, string> = {
  classic: 'classic_queues',
  quorum: 'quorum_queues',
  stream: 'streams',
};

const streamOnly = ['max-age', 'stream-max-segment-size-bytes', 'initial-cluster-size'];
const mirroring = ['ha-mode', 'ha-params', 'ha-sync-mode', 'ha-promote-on-shutdown', 'ha-promote-on-failure'];
const quorumOnly = [
  'delivery-limit',
  'dead-letter-strategy',
  'max-in-memory-length',
  'max-in-memory-bytes',
  'target-group-size',
];
const classicOnly = ['queue-mode', 'queue-master-locator', ...mirroring];

const unsupported = new Map([
  ['classic', [...streamOnly, ...quorumOnly]],
  ['quorum', [...streamOnly, ...classicOnly]],
  [
    'stream',
    [
      ...quorumOnly,
      ...classicOnly,
      'expires',
      'message-ttl',
      'dead-letter-exchange',
      'dead-letter-routing-key',
      'max-length',
      'overflow',
    ],
  ],
]);

/**
 * Finds a setting that the queue's type does not support. One such setting keeps the whole policy from
 * applying.
 */
export function unsupportedSetting(policy: Policy, item: Exchange | Queue): string | undefined {
  return 'type' in item
    ? undefined
    : unsupported.get(queueType(item))?.find((name) => Object.hasOwn(policy.definition, name));
}

/** Whether a policy's vhost, `apply-to` and pattern select an object. */
export function policySelects(policy: Policy, item: Exchange | Queue): boolean {
  const targets = 'type' in item ? ['exchanges'] : ['queues', targetOfType[queueType(item)]];
  const name = 'anonymous' in item && item.anonymous ? ANONYMOUS_NAME : item.name;
  return (
    policy.vhost === item.vhost &&
    ['all', ...targets].includes(policy['apply-to']) &&
    patternMatches(policy.pattern, name)
  );
}

export function policyAppliesTo(policy: Policy, item: Exchange | Queue): boolean {
  return policySelects(policy, item) && unsupportedSetting(policy, item) === undefined;
}

/** Only one policy applies to an object: the matching policy with the highest priority. */
export function policyFor(item: Exchange | Queue, policies: readonly Policy[]): Policy | undefined {
  return policies
    .filter((policy) => policyAppliesTo(policy, item))
    .sort((a, b) => b.priority - a.priority)[0];
}

export function queueSettings(queue: Queue, policies: readonly Policy[]): QueueSettings {
  const policy = policyFor(queue, policies);
  const fromArguments = (name: string): Json | undefined => getEntry(queue.arguments, `x-${name}`);
  const fromPolicy = (name: string): Json | undefined => policy && getEntry(policy.definition, name);
  const lowerOf = (name: string): number | undefined => {
    const values = [fromArguments(name), fromPolicy(name)].filter((value) => typeof value === 'number');
    return values.length > 0 ? Math.min(...values) : undefined;
  };
  const argumentOrPolicy = (name: string): string | undefined =>
    asString(fromArguments(name) ?? fromPolicy(name));

  const type = queueType(queue);
  const exchange = argumentOrPolicy('dead-letter-exchange');
  // A quorum queue's overflow is the only setting where a policy overrides an argument.
  const overflow =
    (type === 'quorum' ? asString(fromPolicy('overflow')) : undefined) ??
    argumentOrPolicy('overflow') ??
    'drop-head';
  // A negative delivery limit means no limit, so any other value is lower.
  const deliveryLimits = [fromArguments('delivery-limit'), fromPolicy('delivery-limit')].filter(
    (value) => typeof value === 'number',
  );
  const deliveryLimit = deliveryLimits.some((limit) => limit < 0)
    ? Math.max(...deliveryLimits)
    : lowerOf('delivery-limit');
  const maxPriority = fromArguments('max-priority');
  return {
    type,
    policy: policy?.name,
    messageTtlMs: lowerOf('message-ttl'),
    expiresMs: lowerOf('expires'),
    maxLength: lowerOf('max-length'),
    maxBytes: lowerOf('max-length-bytes'),
    overflow: type === 'quorum' && overflow === 'reject-publish-dlx' ? 'drop-head' : overflow,
    maxPriority: typeof maxPriority === 'number' ? Math.max(1, maxPriority) : undefined,
    deliveryLimit: type === 'quorum' ? deliveryLimit : undefined,
    ackTimeoutMs: lowerOf('consumer-timeout'),
    singleActive: fromArguments('single-active-consumer') === true,
    deadLetter:
      exchange === undefined
        ? undefined
        : {
            exchange,
            routingKey: argumentOrPolicy('dead-letter-routing-key'),
            byPolicy: fromArguments('dead-letter-exchange') === undefined,
          },
  };
}

export function alternateOf(
  exchange: Exchange,
  policies: readonly Policy[],
): { exchange: string; byPolicy: boolean } | undefined {
  const fromArguments = asString(getEntry(exchange.arguments, 'alternate-exchange'));
  const name =
    fromArguments ??
    asString(getEntry(policyFor(exchange, policies)?.definition ?? {}, 'alternate-exchange'));
  return name === undefined ? undefined : { exchange: name, byPolicy: fromArguments === undefined };
}

/** How long a message may wait in a queue: the lower of its own expiration and the queue's TTL. */
export function effectiveTtlMs(settings: QueueSettings, { expiration }: Properties): number | undefined {
  const ttlMs = Math.min(settings.messageTtlMs ?? Infinity, Number(expiration ?? Infinity));
  return Number.isFinite(ttlMs) ? ttlMs : undefined;
}

/**
 * A message's priority in a queue. A quorum queue has two levels. A classic queue needs `x-max-priority` to
 * have any.
 */
export function effectivePriority(settings: QueueSettings, { priority = 0 }: Properties): number {
  if (settings.type === 'quorum') return priority >= 5 ? 1 : 0;
  return Math.min(priority, settings.maxPriority ?? 0);
}
