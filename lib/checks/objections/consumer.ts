import type { Consumer, Queue } from '../../document/schema';
import { entry } from '../../document/table';
import { REPLY_TO } from '../../routing/direct-reply';
import { queueType } from '../../routing/settings';
import { missing, objection, present, type Objection } from './objection';
import { integer, wrongValue } from './values';
import { tooLarge, tooLong } from './wire';

export type Subscriber = Pick<Consumer, 'exclusive' | 'arguments' | 'prefetch'> & {
  queue: string;
  autoAck: boolean;
};

export const streamArguments = ['x-stream-offset', 'x-stream-filter', 'x-stream-match-unfiltered'];

const unacked: Objection = {
  code: 406,
  explanation: 'A consumer of a stream must ack its messages and have a prefetch limit. Give it both.',
};
const polled: Objection = {
  code: 540,
  explanation: 'A stream cannot be read with basic.get. Subscribe to it instead.',
};
/** The violations that `streamSettingsFor` fixes. */
export const unfitForStream = [unacked, polled];

const isOffset = (value: unknown): boolean =>
  typeof value === 'number'
    ? Number.isSafeInteger(value) && value >= 0
    : typeof value === 'string' && /^(first|last|next|\d+[YMDhms])$/.test(value);

function toArguments(consumer: Subscriber, type: string): Objection[] {
  const priority = entry(consumer.arguments, 'x-priority');
  const foreign = (type === 'stream' ? ['x-priority'] : streamArguments).filter((name) =>
    Object.hasOwn(consumer.arguments, name),
  );
  const offset = type === 'stream' ? entry(consumer.arguments, 'x-stream-offset') : undefined;
  return present(
    offset !== undefined &&
      !isOffset(offset) && {
        code: 541,
        explanation: '"x-stream-offset" must be first, last, next, a number from 0, or an age such as 10m.',
        culprit: { name: 'x-stream-offset', meant: 'first' },
      },
    priority !== undefined &&
      !integer().accepts(priority) &&
      objection(406, "invalid arg 'x-priority'", wrongValue('x-priority', priority, integer()), {
        name: 'x-priority',
        meant: integer().meant?.(priority),
      }),
    ...foreign.map((name) =>
      objection(406, `invalid arg '${name}'`, `A consumer of a ${type} queue has no "${name}". Remove it.`, {
        name,
      }),
    ),
  );
}

/** `others` are the consumers that are already subscribed to the queue. */
export function objectionsToConsumer(
  consumer: Subscriber,
  queue: Queue | undefined,
  others: { exclusive: boolean }[],
): Objection[] {
  const sendable = present(
    !queue?.anonymous && tooLong(consumer.queue, "queue's name"),
    tooLarge(consumer.arguments),
  );
  if (!queue) return present(...sendable, consumer.queue !== REPLY_TO && missing('queue', consumer.queue));
  const type = queueType(queue);
  const locked = (explanation: string): Objection => objection(403, 'queue', explanation);
  const singleActive = entry(queue.arguments, 'x-single-active-consumer') === true;
  const clash = singleActive
    ? consumer.exclusive &&
      locked('A queue with a single active consumer cannot have an exclusive one. Change one of the two.')
    : others.length > 0 &&
      [consumer, ...others].some(({ exclusive }) => exclusive) &&
      locked('An exclusive consumer must be the only one on its queue. Stop the other first.');
  return present(
    ...sendable,
    ...toArguments(consumer, type),
    // Only classic queues honour the exclusive flag.
    type === 'classic' && clash,
    type === 'stream' && (consumer.autoAck || consumer.prefetch === 0) && unacked,
  );
}

/** Why RabbitMQ would refuse basic.get on a queue. */
export function objectionsToGet(name: string, queue: Queue | undefined): Objection[] {
  if (!queue) return present(tooLong(name, "queue's name"), missing('queue', name));
  const type = queueType(queue);
  return present(
    type === 'quorum' &&
      entry(queue.arguments, 'x-single-active-consumer') === true &&
      objection(
        405,
        'cannot obtain access to locked queue',
        'A quorum queue with a single active consumer cannot be read with basic.get.',
      ),
    type === 'stream' && polled,
  );
}
