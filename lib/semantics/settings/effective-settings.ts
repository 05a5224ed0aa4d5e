import type { Properties } from '@/lib/document/fields';
import type { Exchange, Policy, Queue } from '@/lib/document/schema';
import { getEntry, type Json } from '@/lib/document/table';
import type { VersionProfile } from '../version-profile';
import { patternMatches } from './policy-pattern';
import type { PolicyScope } from './policy-scope';
import { queueType, withQueueType } from './queue-type';

/** A queue's effective settings: its arguments combined with its policy and its operator policy. */
export interface QueueSettings {
  type: string;
  policy?: string;
  operatorPolicy?: string;
  messageTtlMs?: number;
  expiresMs?: number;
  maxLength?: number;
  maxBytes?: number;
  overflow: string;
  maxPriority?: number;
  /** How a quorum queue treats priorities. */
  quorumPriorities?: VersionProfile['quorumPriorities'];
  /** The limit that the queue or a policy sets. `deliveryLimitOf` gives the one that applies. */
  deliveryLimit?: number;
  /** The timeout that the queue or a policy sets. `consumerTimeoutOf` gives the one that applies. */
  ackTimeoutMs?: number;
  /** `failed` delays only after a failed delivery, and `returned` only after another requeue. */
  delayedRetry?: { type: 'all' | 'failed' | 'returned'; minMs: number; maxMs: number };
  singleActive: boolean;
  deadLetter?: {
    exchange: string;
    routingKey?: string;
    byPolicy: boolean;
    /** The queue keeps a dead letter until every queue that it is routed to has taken it. */
    atLeastOnce?: true;
  };
}

/**
 * A policy's pattern is matched against the broker's name for an anonymous queue, not its label. This stands
 * for that name.
 */
export const ANONYMOUS_NAME = 'amq.gen-0000000000000000000000';

const asString = (value: Json | undefined): string | undefined =>
  typeof value === 'string' ? value : undefined;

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
 * applying. Without a profile, the rules of RabbitMQ 4 apply.
 */
export function unsupportedSetting(
  policy: Policy,
  item: Exchange | Queue,
  profile?: VersionProfile,
): string | undefined {
  if ('type' in item) return undefined;
  const [type, has] = [queueType(item), (name: string): boolean => Object.hasOwn(policy.definition, name)];
  const locator = 'queue-leader-locator';
  if (type === 'classic' && profile?.classicHasLeaderLocator === false && has(locator)) return locator;
  return unsupported.get(type)?.find(has);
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

export function policyAppliesTo(policy: Policy, item: Exchange | Queue, profile?: VersionProfile): boolean {
  return policySelects(policy, item) && unsupportedSetting(policy, item, profile) === undefined;
}

/** Only one policy applies to an object: the matching policy with the highest priority. */
export function policyFor(
  item: Exchange | Queue,
  policies: readonly Policy[],
  profile?: VersionProfile,
): Policy | undefined {
  return policies
    .filter((policy) => policyAppliesTo(policy, item, profile))
    .sort((a, b) => b.priority - a.priority)[0];
}

/** A negative delivery limit means no limit, so any other value is lower. */
function lowerLimit(a: number, b: number, { negativeLimitIsUnlimited }: VersionProfile): number {
  return negativeLimitIsUnlimited && (a < 0 || b < 0) ? Math.max(a, b) : Math.min(a, b);
}

/** A setting that both a policy and an operator policy have. The operator's value can only tighten a limit. */
function mergeOperatorValue(name: string, value: Json, operatorValue: Json, profile: VersionProfile): Json {
  if (typeof value !== 'number' || typeof operatorValue !== 'number') return operatorValue;
  if (name === 'delivery-limit') return lowerLimit(value, operatorValue, profile);
  return name === 'delayed-retry-min' ? Math.max(value, operatorValue) : Math.min(value, operatorValue);
}

function toDelayedRetry(type: Json | undefined, minMs = 0, maxMs = 0): QueueSettings['delayedRetry'] {
  if ((type !== 'all' && type !== 'failed' && type !== 'returned') || minMs <= 0) return undefined;
  return { type, minMs, maxMs: maxMs > 0 ? maxMs : minMs };
}

export function queueSettings(declared: Queue, scope: PolicyScope): QueueSettings {
  const { profile } = scope;
  const queue = scope.vhosts ? withQueueType(declared, scope.vhosts) : declared;
  const policy = policyFor(queue, scope.policies, profile);
  const operatorPolicy = policyFor(queue, scope.operatorPolicies, profile);
  const fromArguments = (name: string): Json | undefined => getEntry(queue.arguments, `x-${name}`);
  const fromPolicy = (name: string): Json | undefined => {
    const value = policy && getEntry(policy.definition, name);
    const operatorValue = operatorPolicy && getEntry(operatorPolicy.definition, name);
    if (value === undefined || operatorValue === undefined) return value ?? operatorValue;
    return mergeOperatorValue(name, value, operatorValue, profile);
  };
  const numbers = (name: string): number[] =>
    [fromPolicy(name), fromArguments(name)].filter((value) => typeof value === 'number');
  const lowerOf = (name: string): number | undefined => numbers(name).sort((a, b) => a - b)[0];
  const argumentOrPolicy = (name: string): string | undefined =>
    asString(fromArguments(name) ?? fromPolicy(name));
  const policyOrArgument = (name: string): string | undefined =>
    asString(fromPolicy(name) ?? fromArguments(name));

  const type = queueType(queue);
  const isQuorum = type === 'quorum';
  const exchange = argumentOrPolicy('dead-letter-exchange');
  const requestedOverflow = (isQuorum ? policyOrArgument : argumentOrPolicy)('overflow') ?? 'drop-head';
  const overflow = isQuorum && requestedOverflow === 'reject-publish-dlx' ? 'drop-head' : requestedOverflow;
  const [limit, otherLimit = limit] = isQuorum ? numbers('delivery-limit') : [];
  const maxPriority = fromArguments('max-priority');
  // With any other overflow, RabbitMQ falls back to at-most-once.
  const atLeastOnce =
    isQuorum && overflow === 'reject-publish' && argumentOrPolicy('dead-letter-strategy') === 'at-least-once';
  return {
    type,
    policy: policy?.name,
    operatorPolicy: operatorPolicy?.name,
    messageTtlMs: lowerOf('message-ttl'),
    expiresMs: isQuorum && profile.policyOverridesQuorumExpiry ? numbers('expires')[0] : lowerOf('expires'),
    maxLength: lowerOf('max-length'),
    maxBytes: lowerOf('max-length-bytes'),
    overflow,
    maxPriority: typeof maxPriority === 'number' ? Math.max(1, maxPriority) : undefined,
    quorumPriorities: isQuorum ? profile.quorumPriorities : undefined,
    deliveryLimit: limit === undefined ? undefined : lowerLimit(limit, otherLimit ?? limit, profile),
    ackTimeoutMs: profile.hasQueueConsumerTimeout ? lowerOf('consumer-timeout') : undefined,
    delayedRetry:
      isQuorum && profile.hasDelayedRetry
        ? toDelayedRetry(
            policyOrArgument('delayed-retry-type'),
            lowerOf('delayed-retry-min'),
            lowerOf('delayed-retry-max'),
          )
        : undefined,
    singleActive: fromArguments('single-active-consumer') === true,
    deadLetter:
      exchange === undefined
        ? undefined
        : {
            exchange,
            routingKey: argumentOrPolicy('dead-letter-routing-key'),
            byPolicy: fromArguments('dead-letter-exchange') === undefined,
            ...(atLeastOnce && { atLeastOnce }),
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

/** The priority that a quorum queue with strict priorities gives to a message that has none. */
export const DEFAULT_STRICT_PRIORITY = 4;
export const MAX_STRICT_PRIORITY = 31;

/** A message's priority in a queue. A classic queue needs `x-max-priority` to have any. */
export function effectivePriority(
  { quorumPriorities, maxPriority = 0 }: QueueSettings,
  { priority }: Properties,
): number {
  if (quorumPriorities === 'strict')
    return Math.min(priority ?? DEFAULT_STRICT_PRIORITY, MAX_STRICT_PRIORITY);
  if (quorumPriorities === 'two-levels') return (priority ?? 0) >= 5 ? 1 : 0;
  return Math.min(priority ?? 0, maxPriority);
}
