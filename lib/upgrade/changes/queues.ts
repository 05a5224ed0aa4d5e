import { sourcesOf } from '@/lib/checks/analysis/setting-sources';
import { setEntriesFix } from '@/lib/checks/fixes';
import { joinList, type Fix } from '@/lib/checks/problem';
import { updatePolicy } from '@/lib/document/edits/policies';
import { refOf } from '@/lib/document/identity';
import type { Queue } from '@/lib/document/schema';
import type { Table } from '@/lib/document/table';
import { duration } from '@/lib/events/units';
import {
  effectivePriority,
  policyFor,
  unsupportedSetting,
  type QueueSettings,
} from '@/lib/semantics/settings/effective-settings';
import { canBeReplicated } from '@/lib/semantics/settings/queue-type';
import { becomesQuorum, type ChangeRule, type QueueSide } from './change-rule';

// What happens to the messages that wait in a queue.

export function makeQuorumFix(queue: Queue, more: Table = {}): Fix | undefined {
  if (!canBeReplicated(queue)) return undefined;
  return setEntriesFix('Make it a quorum queue', refOf('queue', queue), {
    'x-queue-type': 'quorum',
    ...more,
  });
}

export const mirroring: ChangeRule = {
  name: 'mirroring',
  *find(before, after) {
    // RabbitMQ never mirrors an exclusive queue.
    const isMirrored = ({ analysis, queue, profile }: QueueSide): boolean =>
      profile.hasMirroring &&
      !queue.exclusive &&
      sourcesOf(analysis, queue, 'ha-mode').some(({ subject }) => subject.kind !== 'queue');
    if (after.settings.type !== 'classic' || !isMirrored(before) || isMirrored(after)) return;
    yield {
      text: 'is mirrored today, and will be on one node only. While that node is down, its messages will be unavailable.',
      advice: canBeReplicated(after.queue)
        ? 'Make it a quorum queue, which is replicated.'
        : 'Only a quorum queue is replicated, and it must be durable and not auto-delete.',
      fix: makeQuorumFix(after.queue),
    };
  },
};

const time = (ms: number | undefined): string => (ms === undefined ? 'none' : duration(ms));
const count = (value: number | undefined): string => value?.toLocaleString('en') ?? 'none';

/** The settings that a policy can give, each with its value in words. */
function describeSettings(
  settings: QueueSettings,
  withDeadLetters: boolean,
): [name: string, value: string][] {
  const { messageTtlMs, expiresMs, maxLength, maxBytes, overflow, deadLetter } = settings;
  const target = withDeadLetters ? deadLetter : undefined;
  return [
    ['message TTL', time(messageTtlMs)],
    ['expiry', time(expiresMs)],
    ['length limit', count(maxLength)],
    ['limit in bytes', count(maxBytes)],
    ['overflow', (maxLength ?? maxBytes) === undefined ? '' : `"${overflow}"`],
    ['dead-letter exchange', target ? `"${target.exchange}"` : 'none'],
    ['dead-letter key', target ? (target.routingKey === undefined ? 'none' : `"${target.routingKey}"`) : ''],
    ['dead-lettering', deadLetter ? `at ${deadLetter.atLeastOnce ? 'least' : 'most'} once` : ''],
  ];
}

function explainSettings(before: QueueSide, after: QueueSide): { cause: string; advice: string; fix?: Fix } {
  const { analysis, queue, profile, settings } = after;
  const topology = analysis.topology(queue.vhost);
  for (const [kind, field, list] of [
    ['policy', 'policy', topology.policies],
    ['operator-policy', 'operatorPolicy', topology.operatorPolicies],
  ] as const) {
    if (before.settings[field] === settings[field]) continue;
    const noun = kind.replace('-', ' ');
    const old = list.find(({ name }) => name === before.settings[field]);
    if (!old || policyFor(queue, [old], profile))
      return {
        cause: `The ${noun} "${settings[field] ?? before.settings[field]}" will ${settings[field] === undefined ? 'no longer apply' : 'begin to apply'} to it.`,
        advice: `Narrow that ${noun}'s pattern if that is not wanted.`,
      };
    const setting = unsupportedSetting(old, queue, profile);
    if (setting === undefined)
      return {
        cause: `The ${noun} "${old.name}" is only for ${old['apply-to'].replace('_', ' ')}.`,
        advice: 'Apply it to all queues.',
        fix:
          kind === 'policy'
            ? {
                label: 'Apply it to all queues',
                apply: (document) =>
                  updatePolicy(
                    document,
                    document.policies.find(({ name, vhost }) => name === old.name && vhost === old.vhost) ??
                      old,
                    { 'apply-to': 'queues' },
                  ),
              }
            : undefined,
      };
    return {
      cause: `None of the ${noun} "${old.name}" will apply, because a ${settings.type} queue has no "${setting}".`,
      advice: `Remove that setting from the ${noun}.`,
      fix: setEntriesFix(`Remove "${setting}"`, refOf(kind, old), { [setting]: undefined }),
    };
  }
  const overflow = sourcesOf(analysis, queue, 'overflow').at(-1);
  if (
    settings.type === 'quorum' &&
    overflow?.value === 'reject-publish-dlx' &&
    before.settings.overflow !== settings.overflow
  )
    return {
      cause:
        'A quorum queue treats "reject-publish-dlx" as "drop-head", so it will push out the oldest message instead of nacking the newest.',
      advice: 'Use "reject-publish", which nacks but does not dead-letter.',
      fix: setEntriesFix('Use "reject-publish"', overflow.subject, { [overflow.name]: 'reject-publish' }),
    };
  return {
    cause: 'Its arguments and its policy will combine differently.',
    advice: 'Give each of those settings in one place only.',
  };
}

export const effectiveSettings: ChangeRule = {
  name: 'effective-settings',
  *find(before, after) {
    // An argument's dead-letter exchange never changes by itself. It may come from a fix.
    const withDeadLetters = after.settings.deadLetter?.byPolicy !== false;
    const old = new Map(describeSettings(before.settings, withDeadLetters));
    const changes = describeSettings(after.settings, withDeadLetters)
      .filter(([name, value]) => value !== '' && old.get(name) !== '' && old.get(name) !== value)
      .map(([name, value]) => `its ${name} from ${old.get(name)} to ${value}`);
    if (changes.length === 0) return;
    const { cause, advice, fix } = explainSettings(before, after);
    // The user has chosen a fix that changes the overflow.
    if (
      changes.length === 1 &&
      before.settings.overflow === 'reject-publish-dlx' &&
      after.settings.overflow === 'reject-publish'
    )
      return;
    yield { text: `will change ${joinList(changes, Infinity)}. ${cause}`, advice, fix };
  },
};

function describePriorities({ settings: { quorumPriorities, maxPriority } }: QueueSide): string {
  if (quorumPriorities === 'strict')
    return 'strict priorities from 0 to 31, and gives 4 to a message that has none';
  if (quorumPriorities === 'two-levels') return 'two levels, where 5 and up gets two turns in three';
  return maxPriority === undefined ? 'no priorities' : `strict priorities from 0 to ${maxPriority}`;
}

export const priorities: ChangeRule = {
  name: 'priorities',
  *find(before, after) {
    if (describePriorities(before) === describePriorities(after)) return;
    const arrivals = after.analysis.traffic.arrivals.get(after.queue);
    const sent = [...new Set(arrivals?.map(({ properties }) => properties.priority))];
    // Two ways to prioritise are the same if they rank these messages alike, and are both strict.
    const [old, order] = [before, after].map(({ settings }) => {
      const values = sent.map((priority) => effectivePriority(settings, { priority }));
      const levels = [...new Set(values)].sort((a, b) => a - b);
      const isWeighted = levels.length > 1 && settings.quorumPriorities === 'two-levels';
      return `${values.map((value) => levels.indexOf(value)).join()} ${isWeighted}`;
    });
    if (arrivals ? old === order : before.settings.maxPriority === undefined) return;
    const { quorumPriorities, maxLength, maxBytes, overflow } = after.settings;
    const dropsHighest =
      quorumPriorities === 'strict' && overflow === 'drop-head' && (maxLength ?? maxBytes) !== undefined;
    yield {
      text:
        `${arrivals ? 'will' : 'can'} deliver in another order. Today it has ${describePriorities(before)}. It will have ${describePriorities(after)}.` +
        (dropsHighest ? ' When it is full, it will drop the message with the highest priority.' : ''),
      advice:
        quorumPriorities === 'strict'
          ? 'Give every message a priority, and expect low ones to wait for as long as higher ones keep coming.'
          : 'If the order must be strict, use a classic queue with "x-max-priority", or a queue for each priority.',
    };
  },
};

export const overflow: ChangeRule = {
  name: 'overflow',
  *find(before, after) {
    const { maxLength, maxBytes, deadLetter } = after.settings;
    if ((maxLength ?? maxBytes) === undefined) return;
    if (after.settings.overflow === 'reject-publish' && becomesQuorum(before, after))
      yield {
        text: 'will let in at least one message over its limit before it nacks, and one more from each new channel.',
        advice: 'Lower the limit if it must never be passed.',
      };
    const countsHeaders = ({ settings, profile }: QueueSide): boolean =>
      settings.type === 'quorum' && profile.quorumCountsHeaderBytes;
    if (maxBytes !== undefined && countsHeaders(before) !== countsHeaders(after))
      yield countsHeaders(after)
        ? {
            text: 'will count headers and properties towards its limit in bytes, and not only bodies. It will be full sooner.',
            advice: 'Raise the limit.',
          }
        : {
            text: 'will count only bodies towards its limit in bytes, and not headers or properties. It will hold more messages.',
            advice: 'Lower the limit.',
          };
    // Only a limit in bytes lets one message push out several.
    if (after.settings.overflow !== 'drop-head' || maxBytes === undefined || !deadLetter) return;
    const isOldestFirst = ({ settings, profile }: QueueSide): boolean =>
      settings.type !== 'quorum' || profile.overflowsOldestFirst;
    if (isOldestFirst(before) !== isOldestFirst(after))
      yield {
        text: `will dead-letter ${isOldestFirst(after) ? 'the oldest first, and not the newest,' : 'the newest first, and not the oldest,'} when one message pushes out several.`,
        advice: 'Make sure that nothing depends on the order of its dead letters.',
      };
  },
};

export const expiryRenewal: ChangeRule = {
  name: 'expiry-renewal',
  *find(before, after) {
    const { expiresMs } = after.settings;
    if (expiresMs === undefined || !becomesQuorum(before, after) || after.analysis.isRead(after.queue))
      return;
    yield {
      text: `expires after ${duration(expiresMs)} without a consumer, and declaring it again will no longer renew that. It may be deleted with its messages while publishers still use it.`,
      advice: 'Keep a consumer on it, remove the expiry, or leave it classic.',
      fix: setEntriesFix('Leave it classic', refOf('queue', after.queue), { 'x-queue-type': 'classic' }),
    };
  },
};

export const purgedDeadLetters: ChangeRule = {
  name: 'purged-dead-letters',
  *find(before, { analysis, queue, settings, profile }) {
    if (
      !settings.deadLetter?.atLeastOnce ||
      before.profile.purgesHeldDeadLetters === profile.purgesHeldDeadLetters
    )
      return;
    const isPurged = analysis.document.script.some(
      (step) => step.do === 'purge' && step.queue === queue.name && step.vhost === queue.vhost,
    );
    if (isPurged)
      yield {
        text: `is purged, which will ${profile.purgesHeldDeadLetters ? 'also' : 'no longer'} remove the dead letters that it still holds.`,
        advice: 'Let its dead letters leave before a purge.',
      };
  },
};
