import { hasRankedStandbys } from '@/lib/checks/rules/consumer-priority-ignored';
import { findTimeoutCause, timeoutFor } from '@/lib/checks/rules/consumer-timeout';
import { singleActiveFix } from '@/lib/checks/rules/exclusive-ignored';
import { isAutoAck } from '@/lib/document/consumer';
import { refOf } from '@/lib/document/identity';
import { consumerSchema, type Consumer } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { duration } from '@/lib/events/units';
import { becomesQuorum, returnsIn, type Change, type ChangeRule, type QueueSide } from './change-rule';
import { makeQuorumFix } from './queues';

/** Stands for the consumers of a queue that has none in the drawing. */
const UNKNOWN_CONSUMER = consumerSchema.parse({ name: '', mode: 'by-hand' });

function describeTimeoutChange(before: QueueSide, after: QueueSide, consumer: Consumer): Change | undefined {
  const [old, timeoutMs] = [before, after].map(({ analysis, queue }) =>
    timeoutFor(analysis, consumer, queue),
  );
  const isPrompt = after.profile.consumerTimeoutBy === 'queue';
  if (timeoutMs === undefined) {
    if (old === undefined) return undefined;
    const isClassic = isPrompt && after.settings.type === 'classic';
    return {
      text: `will lose its consumer timeout of ${duration(old)}. A stuck consumer will keep its messages for as long as it is connected.`,
      advice: isClassic
        ? 'Only a quorum queue has a timeout. Use one, or time the work out in the consumer.'
        : 'Time the work out in the consumer.',
      fix: isClassic ? makeQuorumFix(after.queue, { 'x-consumer-timeout': old }) : undefined,
    };
  }
  if (old === timeoutMs && before.profile.consumerTimeoutBy === after.profile.consumerTimeoutBy)
    return undefined;
  const value = `${duration(timeoutMs)}${old === timeoutMs ? '' : ` (today ${old === undefined ? 'none' : duration(old)})`}`;
  return isPrompt
    ? {
        text: `will enforce a consumer timeout of ${value} on time. It will take the message back and stop serving that consumer, whose channel stays open.`,
        advice: 'Make sure that a consumer subscribes again when RabbitMQ cancels it.',
      }
    : {
        text: `will check a consumer timeout of ${value} only once a minute, and will then close the consumer's whole channel.`,
        advice: 'Make sure that a consumer opens a new channel when RabbitMQ closes one.',
      };
}

/** The default timeout applies to every queue, so it is reported only where a worker would reach it. */
export const consumerTimeout: ChangeRule = {
  name: 'consumer-timeout',
  *find(before, after) {
    const isSet = (before.settings.ackTimeoutMs ?? after.settings.ackTimeoutMs) !== undefined;
    const drawn = before.analysis.consumersOf(before.queue);
    const consumers = drawn.length > 0 ? drawn : [UNKNOWN_CONSUMER];
    const changes = consumers
      .filter((consumer) => !isAutoAck(consumer))
      .filter(
        (consumer) =>
          isSet ||
          getEntry(consumer.arguments, 'x-consumer-timeout') !== undefined ||
          [before, after].some(({ analysis, queue }) => findTimeoutCause(analysis, consumer, queue)),
      )
      .flatMap((consumer) => describeTimeoutChange(before, after, consumer) ?? []);
    yield* new Map(changes.map((change) => [change.text, change])).values();
  },
};

export const exclusiveConsumer: ChangeRule = {
  name: 'exclusive-consumer',
  *find(before, after) {
    const { analysis, queue } = after;
    if (!becomesQuorum(before, after)) return;
    for (const consumer of analysis.consumersOf(queue).filter(({ exclusive }) => exclusive))
      yield {
        subject: refOf('consumer', consumer),
        text: `is exclusive, which "${queue.name}" will ignore as a quorum queue. Other consumers will be able to subscribe, and will get messages too.`,
        advice: 'Use a single active consumer instead.',
        fix: singleActiveFix(consumer, queue),
      };
  },
};

export const singleActiveConsumer: ChangeRule = {
  name: 'single-active-consumer',
  *find(before, after) {
    if (!hasRankedStandbys(after.analysis, after.queue)) return;
    const byPriority = ({ settings, profile }: QueueSide): boolean =>
      settings.type === 'quorum' && profile.singleActiveByPriority;
    if (byPriority(before) !== byPriority(after))
      yield byPriority(after)
        ? {
            text: 'will make the consumer with the highest "x-priority" its single active one, even if another was there first.',
            advice: 'Give the consumers one priority if the first should stay active.',
          }
        : {
            text: 'will no longer choose its single active consumer by "x-priority". The first to subscribe will stay active.',
            advice: 'Start the preferred consumer first.',
          };
    else if (
      byPriority(after) &&
      before.profile.electsAfterRequeue !== after.profile.electsAfterRequeue &&
      returnsIn(after).length > 0
    )
      yield {
        text: `will ${after.profile.electsAfterRequeue ? '' : 'no longer '}hand over to a consumer of a higher priority as soon as the active one requeues its last message.`,
        advice: 'Make sure that either consumer can handle the requeued message.',
      };
  },
};
