import { NEWEST_RABBITMQ } from '@/lib/document/fields';
import type { Queue } from '@/lib/document/schema';
import { canonicalJson, getEntry } from '@/lib/document/table';
import { queueType } from '../settings/queue-type';
import { profileOf, type VersionProfile } from '../version-profile';
import type { PlainReasonKind } from './refusal-reason';
import {
  age,
  deadLetterStrategy,
  flag,
  integer,
  MAX_TTL_MS,
  oneOf,
  overflow,
  queueMode,
  text,
  describeWrongValue,
  type ValueType,
} from './value-types';
import {
  checkEquivalence,
  createViolation,
  collectViolations,
  checkReservedName,
  type Violation,
} from './violation';
import { checkTable, checkShortString } from './wire-format';

const [classic, quorum, stream] = ['classic', 'quorum', 'stream'];
const anything: ValueType = { description: '', accepts: () => true };
const onlyVersion2: ValueType = {
  description: '2, because this version of RabbitMQ has removed version 1',
  accepts: (value) => value === 2,
  suggest: () => 2,
};

type KnownArgument = [ValueType, ...types: string[]];

/** The arguments that every version knows. */
const commonArguments: [name: string, KnownArgument][] = [
  ['x-queue-type', [oneOf(classic, quorum, stream), classic, quorum, stream]],
  ['x-message-ttl', [integer(0, MAX_TTL_MS), classic, quorum]],
  ['x-expires', [integer(1, MAX_TTL_MS), classic, quorum]],
  ['x-dead-letter-exchange', [text, classic, quorum]],
  ['x-dead-letter-routing-key', [text, classic, quorum]],
  ['x-dead-letter-strategy', [deadLetterStrategy, quorum]],
  ['x-max-length', [integer(0), classic, quorum]],
  ['x-max-length-bytes', [integer(0), classic, quorum, stream]],
  ['x-overflow', [overflow, classic, quorum]],
  ['x-max-priority', [integer(0, 255), classic]],
  ['x-single-active-consumer', [flag, classic, quorum]],
  ['x-delivery-limit', [anything, quorum]],

  ['x-queue-master-locator', [anything, classic]],
  ['x-max-in-memory-length', [integer(0), quorum]],
  ['x-max-in-memory-bytes', [integer(0), quorum]],
  ['x-quorum-initial-group-size', [integer(1), quorum]],
  ['x-max-age', [age, stream]],
  ['x-stream-max-segment-size-bytes', [integer(0, 3_000_000_000), stream]],
  ['x-initial-cluster-size', [integer(1), stream]],
];

const locators = ['client-local', 'balanced', 'random', 'least-leaders'];
const argumentsByProfile = new Map<VersionProfile, ReadonlyMap<string, KnownArgument>>();

/**
 * Each queue argument that a version validates, with its value type and the queue types that support it. RabbitMQ
 * accepts any other argument on any queue.
 */
export function queueArgumentsOf(profile: VersionProfile): ReadonlyMap<string, KnownArgument> {
  const cached = argumentsByProfile.get(profile);
  if (cached) return cached;
  const known = new Map(commonArguments)
    .set('x-queue-mode', [profile.checksQueueMode ? queueMode : anything, classic])
    .set('x-queue-version', [profile.allowsQueueVersion1 ? integer(1, 2) : onlyVersion2, classic])
    .set(
      'x-queue-leader-locator',
      profile.classicHasLeaderLocator
        ? [oneOf(...locators, 'min-masters'), classic, quorum, stream]
        : [oneOf(...locators), quorum, stream],
    );
  if (profile.consumerTimeoutBy === 'queue')
    for (const name of ['x-consumer-timeout', 'x-consumer-disconnected-timeout'])
      known.set(name, [integer(0), quorum]);
  if (profile.hasDelayedRetry)
    for (const part of ['type', 'min', 'max']) known.set(`x-delayed-retry-${part}`, [anything, quorum]);
  argumentsByProfile.set(profile, known);
  return known;
}

/** The arguments of the newest version, which has all those of the earlier ones. */
export const queueArguments = queueArgumentsOf(profileOf({ rabbitmq: NEWEST_RABBITMQ }));

function validateArguments(queue: Queue, profile: VersionProfile): Violation[] {
  const type = queueType(queue);
  const knownType = [classic, quorum, stream].includes(type);
  const found = Object.entries(queue.arguments).flatMap(([name, value]) => {
    const known = queueArgumentsOf(profile).get(name);
    if (!known) return [];
    const [expected, ...types] = known;
    if (knownType && !types.includes(type)) {
      const explanation = `On RabbitMQ ${profile.series}, a ${type} queue has no "${name}": that is for ${types.join(' and ')} queues. Remove it, or change the type.`;
      return createViolation(
        406,
        { kind: 'unsupported-argument', name },
        `invalid arg '${name}'`,
        explanation,
        { name },
      );
    }
    if (expected.accepts(value)) return [];
    const reply = expected === text ? 'invalid type' : `invalid arg '${name}'`;
    const kind = expected === text ? 'invalid-argument-type' : 'invalid-argument';
    return createViolation(406, { kind, name }, reply, describeWrongValue(name, value, expected), {
      name,
      suggestion: expected.suggest?.(value),
    });
  });
  const name = 'x-dead-letter-routing-key';
  if (
    getEntry(queue.arguments, name) !== undefined &&
    getEntry(queue.arguments, 'x-dead-letter-exchange') === undefined
  ) {
    const explanation =
      'It has a dead-letter routing key but no dead-letter exchange. Add one, or remove the key.';
    found.push(
      createViolation(
        406,
        { kind: 'dead-letter-key-without-exchange' },
        `invalid arg '${name}'`,
        explanation,
        { name },
      ),
    );
  }
  return found;
}

/** RabbitMQ refuses a deprecated feature by closing the connection. */
function validateDeprecatedFeatures(queue: Queue, profile: VersionProfile): Violation[] {
  const locator = 'x-queue-master-locator';
  return collectViolations(
    !profile.allowsTransientQueues &&
      !queue.durable &&
      !queue.exclusive &&
      createViolation(
        541,
        { kind: 'transient-queue' },
        'Feature `transient_nonexcl_queues` is deprecated.',
        `It is neither durable nor exclusive. RabbitMQ ${profile.series} refuses that, and closes the connection. Make it durable or exclusive.`,
      ),
    !profile.allowsMasterLocator &&
      queueType(queue) === classic &&
      Object.hasOwn(queue.arguments, locator) &&
      createViolation(
        541,
        { kind: 'master-locator' },
        'Feature `queue_master_locator` is deprecated.',
        `RabbitMQ ${profile.series} refuses "${locator}", and closes the connection. Remove it, or use "x-queue-leader-locator".`,
        { name: locator },
      ),
  );
}

function validateFlags(queue: Queue): Violation[] {
  const type = queueType(queue);
  if (type !== quorum && type !== stream) return [];
  const classicOnly = (kind: PlainReasonKind, reply: string, what: string): Violation =>
    createViolation(
      406,
      { kind },
      reply,
      `Only a classic queue can be ${what}, and this is a ${type} queue. Change one of the two.`,
    );
  return collectViolations(
    queue.anonymous &&
      classicOnly('anonymous-needs-classic', 'Cannot declare a server-named queue', 'anonymous'),
    queue.auto_delete &&
      classicOnly('auto-delete-needs-classic', "invalid property 'auto-delete'", 'auto-delete'),
    queue.exclusive &&
      classicOnly('exclusive-needs-classic', "invalid property 'exclusive-owner'", 'exclusive'),
    !queue.durable && classicOnly('transient-needs-classic', "invalid property 'non-durable'", 'transient'),
  );
}

function checkRedeclaration(queue: Queue, first: Queue, profile: VersionProfile): Violation | undefined {
  if (queue.anonymous || first.anonymous)
    return { code: 406, explanation: `Two queues have the label "${queue.name}". Rename one of them.` };
  if (queue.exclusive !== first.exclusive) {
    return createViolation(
      405,
      { kind: 'queue-locked' },
      'cannot obtain exclusive access to locked queue',
      'It is declared twice, once as exclusive. Declare it one way only.',
    );
  }
  const valueOf = (item: Queue, name: string): string =>
    canonicalJson(name === 'x-queue-type' ? queueType(item) : getEntry(item.arguments, name));
  const compared = [...queueArgumentsOf(profile)].filter(([, [, ...types]]) =>
    types.includes(queueType(first)),
  );
  return checkEquivalence([
    // An exclusive queue is always transient, even if it is declared as durable.
    ['durable', first.durable && !first.exclusive, queue.durable && !queue.exclusive],
    ['auto_delete', first.auto_delete, queue.auto_delete],
    ...compared.map(([name]): [string, string, string] => [name, valueOf(first, name), valueOf(queue, name)]),
  ]);
}

/** `existing` is the queue that is already declared under the same name. */
export function validateQueue(queue: Queue, profile: VersionProfile, existing?: Queue): Violation[] {
  const { name, anonymous } = queue;
  const wireViolations = collectViolations(
    !anonymous && checkShortString(name, "queue's name"),
    checkTable(queue.arguments),
  );
  if (existing) return collectViolations(...wireViolations, checkRedeclaration(queue, existing, profile));
  return collectViolations(
    ...wireViolations,
    !anonymous && checkReservedName('queue', name),
    ...validateArguments(queue, profile),
    ...validateDeprecatedFeatures(queue, profile),
    ...validateFlags(queue),
  );
}
