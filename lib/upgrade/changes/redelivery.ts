import { deadLetterRoutesOf } from '@/lib/checks/analysis/dead-letter-routes';
import { deathReasonsIn } from '@/lib/checks/analysis/death-reasons';
import { nameOfReturn, rejects, returnsOf, settlingRules } from '@/lib/checks/analysis/worker-rules';
import { countRequeuesFix, setEntriesFix } from '@/lib/checks/fixes';
import { quoteList, type Fix } from '@/lib/checks/problem';
import { removeNegativeLimitFix } from '@/lib/checks/rules/negative-delivery-limit';
import { addDeadLetterQueue } from '@/lib/checks/rules/no-dead-letter-exchange';
import { refOf } from '@/lib/document/identity';
import { duration, plural } from '@/lib/events/units';
import {
  countsTowardsLimit,
  deliveryLimitOf,
  goesToTheBack,
  type Return,
} from '@/lib/semantics/settings/redelivery';
import {
  canHoldUnacked,
  hasUnknownConsumers,
  possibleReturns,
  returnsIn,
  type ChangeRule,
  type QueueSide,
} from './change-rule';

// What happens to a message that a consumer gives back.

const limitOf = ({ settings, profile }: QueueSide): number | undefined => deliveryLimitOf(settings, profile);

/** Whether a message survives its first requeue. If not, where and when it would come back does not matter. */
const survives = (how: Return, side: QueueSide): boolean =>
  (limitOf(side) ?? Infinity) > 0 || !countsTowardsLimit(how, side.profile);

export const deliveryLimit: ChangeRule = {
  name: 'delivery-limit',
  *find(before, after) {
    const [old, limit] = [limitOf(before), limitOf(after)];
    if (old === limit || !canHoldUnacked(after)) return;
    const { queue, settings, profile, analysis } = after;
    const setLimit = (label: string, value: number): Fix =>
      setEntriesFix(label, refOf('queue', queue), { 'x-delivery-limit': value });
    const fate = settings.deadLetter
      ? 'dead-lettered'
      : 'dropped, because the queue has no dead-letter exchange';
    if (limit === undefined) {
      yield {
        text: 'will have no delivery limit. A message that always fails will be redelivered for ever.',
        advice: 'Set a delivery limit.',
        fix: old !== undefined && old >= 0 ? setLimit(`Set the limit to ${old}`, old) : undefined,
      };
    } else if (limit < 0) {
      yield {
        text: `has a delivery limit of ${limit}, which does not mean "no limit" on RabbitMQ ${profile.series}. At its first requeue, a message will be ${fate}.`,
        advice: 'Remove the limit.',
        fix: removeNegativeLimitFix(analysis, queue),
      };
    } else {
      const isDefault = settings.deliveryLimit === undefined;
      yield {
        text: `will have ${isDefault ? 'the default' : 'a'} delivery limit of ${limit}, and has ${old ?? 'none'} today. A message that comes back more than ${plural(limit, 'time')} will be ${fate}.${profile.nackCountsAsFailure ? '' : ' A basic.nack does not count.'}`,
        advice: settings.deadLetter
          ? 'Make sure that something reads its dead letters, or raise the limit.'
          : 'Give it a dead-letter exchange, or raise the limit.',
        fix: settings.deadLetter ? undefined : addDeadLetterQueue(queue, analysis.topology(queue.vhost)),
      };
    }
  },
};

export const requeueCounting: ChangeRule = {
  name: 'requeue-counting',
  *find(before, after) {
    const { queue, profile, analysis } = after;
    if (limitOf(before) === undefined || limitOf(after) === undefined) return;
    const differs = (how: Return): boolean =>
      countsTowardsLimit(how, before.profile) !== countsTowardsLimit(how, profile);
    const counts = profile.nackCountsAsFailure;
    const consequence = counts
      ? `A message that is requeued often enough will be ${after.settings.deadLetter ? 'dead-lettered' : 'dropped'}.`
      : 'A message that always fails will be redelivered for ever.';
    const verb = counts ? 'will count' : 'will no longer count';
    const advice = counts
      ? 'Raise the limit if such requeues are routine.'
      : 'Requeue a failed message with basic.reject, or over AMQP 1.0 with "modified".';
    if (hasUnknownConsumers(after) && returnsIn(after).some(differs))
      yield {
        text: `${verb} basic.nack or AMQP 1.0's "released" towards its delivery limit, which matters if its consumers requeue that way. ${consequence}`,
        advice,
      };
    for (const consumer of analysis.consumersOf(queue)) {
      const how = possibleReturns(analysis, consumer).find(differs);
      if (!how) continue;
      const isEditable = returnsOf(analysis.document.script, consumer).some(differs);
      yield {
        subject: refOf('consumer', consumer),
        text: `${isEditable ? 'requeues' : 'can requeue'} with ${nameOfReturn(how)}, which ${verb} towards the delivery limit of "${queue.name}". ${consequence}`,
        advice,
        fix: !counts && isEditable ? countRequeuesFix(consumer) : undefined,
      };
    }
  },
};

export const requeuePosition: ChangeRule = {
  name: 'requeue-position',
  *find(before, after) {
    const toBack = (how: Return, { settings, profile }: QueueSide): boolean =>
      goesToTheBack(how, settings, profile);
    const how = returnsIn(after).find(
      (candidate) =>
        survives(candidate, before) &&
        survives(candidate, after) &&
        toBack(candidate, before) !== toBack(candidate, after),
    );
    if (!how) return;
    yield toBack(how, after)
      ? {
          text: 'will put a requeued message at the back, and not at the front, because it has no delivery limit. Later messages will overtake it.',
          advice: 'Set a delivery limit if the order matters.',
        }
      : {
          text: 'will put a requeued message at the front, and not at the back. It will be redelivered at once, ahead of the waiting messages.',
          advice: `If consumers requeue to try again later, use ${after.profile.hasDelayedRetry ? 'delayed retry' : 'a retry queue'}.`,
        };
  },
};

export const delayedRetry: ChangeRule = {
  name: 'delayed-retry',
  *find(before, after) {
    const [old, retry] = [before.settings.delayedRetry, after.settings.delayedRetry];
    if (!canHoldUnacked(after) || !survives({ cause: 'reject', requeue: true, method: 'nack' }, after))
      return;
    if (retry && !old)
      yield {
        text: `has settings for delayed retry, which are ignored today. A requeued message will wait at least ${duration(retry.minMs)}.`,
        advice: 'Remove the settings if that is not wanted.',
      };
    if (old && !retry)
      yield {
        text: 'will ignore its settings for delayed retry. A requeued message will be ready again at once.',
        advice: 'Use a retry queue with a TTL instead.',
      };
  },
};

/** Whether the document shows a message that dies in a queue after a failed delivery. */
function diesAfterFailure({ analysis, queue }: QueueSide): boolean {
  const consumers = analysis.consumersOf(queue);
  return (
    deathReasonsIn(analysis, queue).has('delivery_limit') ||
    consumers.flatMap(settlingRules).some((rule) => rule.outcome !== 'nack' && rejects(rule)) ||
    analysis.document.script.some(
      (step) =>
        step.do === 'reject' &&
        !step.requeue &&
        consumers.some(({ name, vhost }) => name === step.consumer && vhost === step.vhost),
    )
  );
}

/** Whether a failed delivery in a queue shows when its dead letter is first delivered from `target`. */
function passesOnFailures({ analysis, profile, queue, settings }: QueueSide, target: string): boolean {
  const declared = analysis.topology(queue.vhost).queues.get(target);
  const countsFailures = (type: string): boolean =>
    type === 'quorum' || (type === 'classic' && profile.classicCountsFailures);
  return (
    profile.deadLetterKeepsFailures &&
    declared !== undefined &&
    [settings, analysis.settings(declared)].every(({ type }) => countsFailures(type))
  );
}

export const redeliveredDeadLetters: ChangeRule = {
  name: 'redelivered-dead-letters',
  *find(before, after) {
    if (!before.settings.deadLetter || !after.settings.deadLetter || !diesAfterFailure(after)) return;
    const reached = new Set(deadLetterRoutesOf(after.analysis, after.queue).flatMap(({ queues }) => queues));
    for (const isPassedOn of [true, false]) {
      const targets = [...reached].filter(
        (name) =>
          passesOnFailures(after, name) === isPassedOn && passesOnFailures(before, name) !== isPassedOn,
      );
      if (targets.length === 0) continue;
      yield {
        text: `dead-letters failed messages to ${quoteList(targets)}. At their first delivery from there, they ${isPassedOn ? 'can' : 'will no longer'} have "redelivered" set.`,
        advice:
          'Make sure that no consumer there takes "redelivered" to mean that it has had the message before.',
      };
    }
  },
};
