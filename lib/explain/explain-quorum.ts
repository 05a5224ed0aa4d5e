import type { EventOf } from '@/lib/events/event-types';
import { duration } from '@/lib/events/units';
import { inlineCode } from '@/lib/semantics/routing/explain-binding';
import {
  DEFAULT_STRICT_PRIORITY,
  effectivePriority,
  MAX_STRICT_PRIORITY,
} from '@/lib/semantics/settings/effective-settings';
import {
  consumerTimeoutOf,
  countsTowardsLimit,
  deliveryLimitOf,
  goesToTheBack,
  type Return,
} from '@/lib/semantics/settings/redelivery';
import type { EventContext } from './event-context';

// The sentences about requeues, priorities and held dead letters, which depend on RabbitMQ's version in a quorum queue.

function describeReturn(
  { cause, outcome, nack }: EventOf<'requeued'>,
  { settings, profile, consumerArguments }: EventContext,
): string {
  if (cause === 'channel-closed') return 'lost its channel before an ack';
  if (cause === 'reject')
    return outcome ? `settled it as ${outcome}` : nack ? 'nacked it, with requeue' : 'requeued it';
  const timeoutMs = settings && consumerTimeoutOf(settings, profile, consumerArguments);
  return `held it for longer than the consumer timeout${timeoutMs === undefined ? '' : ` of ${duration(timeoutMs)}`}`;
}

function describeCounting(
  { cause, outcome, nack }: EventOf<'requeued'>,
  context: EventContext,
): string | false {
  const { settings, profile } = context;
  if (!settings) return false;
  const method = outcome === 'modified' ? outcome : nack && 'nack';
  const how: Return = { cause, requeue: true, method, protocol: outcome && '1.0' };
  if (goesToTheBack(how, settings, profile))
    return 'The queue has no delivery limit, so it goes to the back.';
  const limit = deliveryLimitOf(settings, profile);
  if (limit === undefined) return false;
  if (countsTowardsLimit(how, profile)) return `That counts towards the delivery limit of ${limit}.`;
  const subject = cause === 'timeout' ? 'a timeout' : outcome ? 'a release' : 'a nack';
  return `On RabbitMQ ${profile.series}, ${subject} is not a failed delivery, so it does not count towards the delivery limit.`;
}

export function explainRequeue(event: EventOf<'requeued'>, context: EventContext): string {
  const { queue, consumer, delayMs } = event;
  return [
    `Back in ${inlineCode(queue)}: ${inlineCode(consumer)} ${describeReturn(event, context)}.`,
    describeCounting(event, context),
    delayMs !== undefined && `Delayed retry holds it back for ${duration(delayMs)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** What a quorum queue makes of a message's priority. Undefined for another queue, or a message without one. */
export function explainQuorumPriority({ settings, properties, profile }: EventContext): string | undefined {
  const { priority } = properties;
  if (priority === undefined || !settings?.quorumPriorities) return undefined;
  const level = effectivePriority(settings, properties);
  const rules = {
    none: 'ignores priorities',
    'two-levels': `has two priorities, and serves two high messages for each normal one. ${priority} is ${level > 0 ? 'high' : 'normal'}`,
    strict: `serves the highest priority first. This message has ${priority}${priority > MAX_STRICT_PRIORITY ? `, which counts as the maximum of ${level}` : ''}. One without a priority has ${DEFAULT_STRICT_PRIORITY}`,
  };
  return `On RabbitMQ ${profile.series}, a quorum queue ${rules[settings.quorumPriorities]}.`;
}

export function explainHeldDeadLetter({ queue, reason }: EventOf<'dead-letter-held'>): string {
  const cause = {
    'no-exchange': 'its dead-letter exchange does not exist',
    'no-route': 'nothing at its dead-letter exchange leads to a queue',
    cycle: 'it would enter a queue where it has died before',
    refused: 'a full queue refused it',
    backlog: 'earlier dead letters are still waiting',
  }[reason];
  return `Held in ${inlineCode(queue)}: ${cause}. With at-least-once dead-lettering, the queue keeps it and tries again. Meanwhile it counts towards the queue’s length limit, which a quorum queue can exceed by a message.`;
}
