import { DocumentAnalysis } from '@/lib/checks/analysis/document-analysis';
import { checkErrors } from '@/lib/checks/check';
import { fixErrors } from '@/lib/checks/fix-all';
import { subjectLabel } from '@/lib/checks/fixes';
import type { Problem } from '@/lib/checks/problem';
import { startRefused } from '@/lib/checks/rules/start-refused';
import { refOf, subjectId, type Subject } from '@/lib/document/identity';
import type { Document, Queue } from '@/lib/document/schema';
import { describeSubject } from '@/lib/events/vocabulary';
import { profileOf } from '@/lib/semantics/version-profile';
import type { Change, ChangeRule, QueueSide } from './changes/change-rule';
import { findClientChanges } from './changes/clients';
import { consumerTimeout, exclusiveConsumer, singleActiveConsumer } from './changes/consumers';
import {
  effectiveSettings,
  expiryRenewal,
  mirroring,
  overflow,
  priorities,
  purgedDeadLetters,
} from './changes/queues';
import {
  delayedRetry,
  deliveryLimit,
  redeliveredDeadLetters,
  requeueCounting,
  requeuePosition,
} from './changes/redelivery';
import { findNotes } from './notes';
import { isClassic, moveToTarget, temporaryTraitOf, type UpgradeTarget } from './target';

/** In the order in which a queue's changes are listed. */
const changeRules: ChangeRule[] = [
  mirroring,
  effectiveSettings,
  deliveryLimit,
  requeueCounting,
  requeuePosition,
  delayedRetry,
  consumerTimeout,
  priorities,
  overflow,
  expiryRenewal,
  exclusiveConsumer,
  singleActiveConsumer,
  redeliveredDeadLetters,
  purgedDeadLetters,
];

/** A finding's `fix` is an edit of the drawing on the target, which may not be valid on the present version. */
export interface UpgradeFinding extends Problem {
  /** What to do about a change. A refusal's message already says that. */
  advice?: string;
}

export interface UpgradeReport {
  /** What the target would refuse. Errors that the drawing already has are left out. */
  refused: UpgradeFinding[];
  /** What would silently behave differently, once the refusals are fixed. */
  changed: UpgradeFinding[];
  /** The classic queues that cannot become quorum queues. */
  kept: UpgradeFinding[];
  /** Differences that a drawing cannot show. */
  notes: string[];
  /** The drawing on the target. */
  upgraded: Document;
  /** The same, with the fix of each refusal applied. It is `upgraded` itself if no refusal has a fix. */
  fixed: Document;
  /** The fixes in `fixed`, each in words. */
  fixes: string[];
}

/** Identifies an error across versions. Its message may name the version, or the queue's type. */
function keyOf({ rule, subject, refusal, message }: Problem): string {
  const cause =
    refusal?.reply === undefined || rule === 'policy-refused'
      ? message.replace(/RabbitMQ [\d.]+/g, '')
      : refusal.reply;
  return `${rule} ${subjectId(subject)} ${cause}`;
}

/** A drawing's errors, and the subscriptions that would be refused when a script starts them. */
function findRefusals(document: Document): Problem[] {
  const later = [...startRefused.find(new DocumentAnalysis(document))];
  return [
    ...checkErrors(document),
    ...later.map((finding): Problem => ({ ...finding, rule: startRefused.name, severity: 'error' })),
  ];
}

function findMissingExchangeTypes(before: Document, after: Document): Problem[] {
  const profile = profileOf(after);
  const lost = profileOf(before).extraExchangeTypes.filter(
    (type) => !profile.extraExchangeTypes.includes(type),
  );
  return after.exchanges
    .filter(({ type }) => lost.includes(type))
    .map((exchange) => {
      const subject = refOf('exchange', exchange);
      const message = `${subjectLabel(subject)}: The type "${exchange.type}" is not built into RabbitMQ ${profile.series}. Use another type, or a plugin that has it.`;
      return { rule: 'exchange-refused', severity: 'error', subject, message };
    });
}

function toFinding(rule: string, subject: Subject, { text, advice, fix }: Change): UpgradeFinding {
  return { rule, severity: 'warning', subject, message: `${subjectLabel(subject)} ${text}`, advice, fix };
}

function* findChanges(before: DocumentAnalysis, after: DocumentAnalysis): Generator<UpgradeFinding> {
  const sideOf = (analysis: DocumentAnalysis, queue: Queue): QueueSide => ({
    analysis,
    queue,
    profile: analysis.profile,
    settings: analysis.settings(queue),
  });
  for (const queue of before.document.queues) {
    const upgraded = after.topology(queue.vhost).queues.get(queue.name);
    if (!upgraded || before.topology(queue.vhost).queues.get(queue.name) !== queue) continue;
    for (const { name, find } of changeRules)
      for (const change of find(sideOf(before, queue), sideOf(after, upgraded)))
        yield toFinding(name, change.subject ?? refOf('queue', queue), change);
  }
  for (const change of findClientChanges(before, after)) yield toFinding(change.rule, change.subject, change);
}

function findKeptQueues(document: Document): UpgradeFinding[] {
  return document.queues.flatMap((queue): UpgradeFinding | [] => {
    const [subject, trait] = [refOf('queue', queue), temporaryTraitOf(queue)];
    if (trait === undefined || !isClassic(queue, document)) return [];
    const message = `${subjectLabel(subject)} stays classic, because a quorum queue cannot be ${trait}.`;
    return { rule: 'stays-classic', severity: 'warning', subject, message };
  });
}

/**
 * What would change if a drawing moved to a target. `upgraded` is the drawing on the target, and may include fixes
 * from an earlier report.
 */
export function reportUpgrade(
  document: Document,
  target: UpgradeTarget,
  upgraded: Document = moveToTarget(document, target),
): UpgradeReport {
  const known = new Set(findRefusals(document).map(keyOf));
  const findNew = (candidate: Document): Problem[] =>
    findRefusals(candidate).filter((problem) => !known.has(keyOf(problem)));
  const fixes: string[] = [];
  const fixed = fixErrors(upgraded, findNew, ({ label }, subject) =>
    fixes.push(`${label.charAt(0).toLowerCase()}${label.slice(1)} (${describeSubject(subject)})`),
  );
  const [before, after] = [new DocumentAnalysis(document), new DocumentAnalysis(fixed)];
  return {
    refused: [...findNew(upgraded), ...findMissingExchangeTypes(document, upgraded)],
    changed: [...findChanges(before, after)],
    kept: target.classicToQuorum ? findKeptQueues(upgraded) : [],
    notes: findNotes(before, after),
    upgraded,
    fixed,
    fixes,
  };
}
