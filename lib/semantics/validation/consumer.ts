import type { Consumer, Queue } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { DIRECT_REPLY_TO } from '../routing/direct-reply';
import { queueType } from '../settings/queue-type';
import type { VersionProfile } from '../version-profile';
import { integer, describeWrongValue, type ValueType } from './value-types';
import { notFound, createViolation, collectViolations, type Violation } from './violation';
import { checkTable, checkShortString } from './wire-format';

export type Subscriber = Pick<Consumer, 'exclusive' | 'arguments' | 'prefetch'> & {
  queue: string;
  autoAck: boolean;
};

export const streamArguments = ['x-stream-offset', 'x-stream-filter', 'x-stream-match-unfiltered'];

const STREAM_NEEDS_ACKS: Violation = {
  code: 406,
  explanation: 'A consumer of a stream must ack its messages and have a prefetch limit. Give it both.',
};
const STREAM_CANNOT_BE_POLLED: Violation = {
  code: 540,
  explanation: 'A stream cannot be read with basic.get. Subscribe to it instead.',
};
/** The violations that `streamSettingsFor` fixes. */
export const streamViolations = [STREAM_NEEDS_ACKS, STREAM_CANNOT_BE_POLLED];

const isOffset = (value: unknown): boolean =>
  typeof value === 'number'
    ? Number.isSafeInteger(value) && value >= 0
    : typeof value === 'string' && /^(first|last|next|\d+[YMDhms])$/.test(value);

function checkInteger(consumer: Subscriber, name: string, expected: ValueType): Violation | false {
  const value = getEntry(consumer.arguments, name);
  return (
    value !== undefined &&
    !expected.accepts(value) &&
    createViolation(
      406,
      { kind: 'invalid-argument', name },
      `invalid arg '${name}'`,
      describeWrongValue(name, value, expected),
      { name, suggestion: expected.suggest?.(value) },
    )
  );
}

function validateArguments(consumer: Subscriber, type: string, profile: VersionProfile): Violation[] {
  const hasTimeout = profile.consumerTimeoutBy === 'queue';
  const unsupported = [
    ...(type === 'stream' ? ['x-priority'] : streamArguments),
    ...(hasTimeout && type !== 'quorum' ? ['x-consumer-timeout'] : []),
  ].filter((name) => Object.hasOwn(consumer.arguments, name));
  const offset = type === 'stream' ? getEntry(consumer.arguments, 'x-stream-offset') : undefined;
  return collectViolations(
    offset !== undefined &&
      !isOffset(offset) && {
        code: 541,
        explanation: '"x-stream-offset" must be first, last, next, a number from 0, or an age such as 10m.',
        culprit: { name: 'x-stream-offset', suggestion: 'first' },
      },
    checkInteger(consumer, 'x-priority', integer()),
    hasTimeout && type === 'quorum' && checkInteger(consumer, 'x-consumer-timeout', integer(0)),
    ...unsupported.map((name) =>
      createViolation(
        406,
        { kind: 'unsupported-argument', name },
        `invalid arg '${name}'`,
        `A consumer of a ${type} queue has no "${name}". Remove it.`,
        {
          name,
        },
      ),
    ),
  );
}

/** `others` are the consumers that are already subscribed to the queue. */
export function validateConsumer(
  consumer: Subscriber,
  queue: Queue | undefined,
  others: { exclusive: boolean }[],
  profile: VersionProfile,
): Violation[] {
  const wireViolations = collectViolations(
    !queue?.anonymous && checkShortString(consumer.queue, "queue's name"),
    checkTable(consumer.arguments),
  );
  if (!queue)
    return collectViolations(
      ...wireViolations,
      consumer.queue !== DIRECT_REPLY_TO && notFound('queue', consumer.queue),
    );
  const type = queueType(queue);
  const locked = (explanation: string): Violation =>
    createViolation(403, { kind: 'exclusive-consumer' }, 'queue', explanation);
  const singleActive = getEntry(queue.arguments, 'x-single-active-consumer') === true;
  const clash = singleActive
    ? consumer.exclusive &&
      locked('A queue with a single active consumer cannot have an exclusive one. Change one of the two.')
    : others.length > 0 &&
      [consumer, ...others].some(({ exclusive }) => exclusive) &&
      locked('An exclusive consumer must be the only one on its queue. Stop the other first.');
  return collectViolations(
    ...wireViolations,
    ...validateArguments(consumer, type, profile),
    // Only classic queues honour the exclusive flag.
    type === 'classic' && clash,
    type === 'stream' && (consumer.autoAck || consumer.prefetch === 0) && STREAM_NEEDS_ACKS,
  );
}

/** Why RabbitMQ would refuse basic.get on a queue. */
export function validateGet(name: string, queue: Queue | undefined): Violation[] {
  if (!queue) return collectViolations(checkShortString(name, "queue's name"), notFound('queue', name));
  const type = queueType(queue);
  return collectViolations(
    type === 'quorum' &&
      getEntry(queue.arguments, 'x-single-active-consumer') === true &&
      createViolation(
        405,
        { kind: 'get-unsupported' },
        'cannot obtain access to locked queue',
        'A quorum queue with a single active consumer cannot be read with basic.get.',
      ),
    type === 'stream' && STREAM_CANNOT_BE_POLLED,
  );
}
