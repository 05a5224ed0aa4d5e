import { checkErrors } from '@/lib/checks/check';
import { findNode, idOf } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { inVhost, refOfNode, refsOf } from '../format/node-names';
import { formatCode, formatList } from '../format/phrases';
import type { Challenge, Given, Trial } from '../format/schema';
import { builtinLessonRuns, type LessonRun, type OpenLessonRun } from './lesson-run';
import { runSteps } from './run-steps';
import { verifyChecks, type CheckFailure } from './verify';

export interface TrialVerdict {
  title: string;
  failures: CheckFailure[];
}

export interface Verdict {
  passed: boolean;
  /** Everything that went wrong, in the order in which to fix it. */
  failures: CheckFailure[];
  /**
   * Empty if the document could not be tried: a given node or a name was changed, or the broker would refuse
   * it.
   */
  trials: TrialVerdict[];
}

/** Settings that no trial depends on, and that a learner changes to try things by hand. */
const FREE_SETTINGS = ['rate', 'burst', 'count', 'keys', 'rotate_keys', 'body', 'seed'];

function checkGivenUnchanged(
  given: Given,
  start: Document,
  attempt: Document,
): CheckFailure | CheckFailure[] {
  const ref = refOfNode(given);
  const subject = `The ${ref.kind} ${formatCode(ref.name)}${inVhost(ref.vhost)} is part of the problem`;
  const [before, now] = [start, attempt].map(
    (document) => findNode(document, ref) as Record<string, unknown> | undefined,
  );
  if (!before) return [];
  if (!now) return { text: `${subject}, so it must stay, under that name. Undo, or start over.` };
  const changed = Object.keys({ ...before, ...now }).filter(
    (field) =>
      !given.may_change.includes(field) &&
      !FREE_SETTINGS.includes(field) &&
      !deepEqual(before[field], now[field]),
  );
  if (changed.length === 0) return [];
  return {
    text: `${subject}, so its ${formatList(changed.map(formatCode))} must stay as given. Undo that, or start over.`,
  };
}

/** Reports the starting nodes that checks refer to and that the learner has renamed or removed. */
function findMissingNodes({ start, trials }: Challenge, attempt: Document): CheckFailure[] {
  const filters = trials.flatMap(({ checks }) => checks.flatMap((check) => [check, check.or ?? []].flat()));
  const refs = new Map(filters.flatMap(refsOf).map((ref) => [idOf(ref), ref]));
  return [...refs.values()]
    .filter((ref) => findNode(start, ref) && !findNode(attempt, ref))
    .map(({ kind, name, vhost }) => ({
      text: `The tests look at the ${kind} ${formatCode(name)}${inVhost(vhost)}, so it must keep that name.`,
    }));
}

/** Plays one trial on a fresh run of the learner's document. */
export async function playTrial(trial: Trial, lessonRun: LessonRun): Promise<TrialVerdict> {
  const { observations, failures } = await runSteps(trial.steps, lessonRun);
  // A feature that the built-in broker lacks (code 540) says nothing about the design, so it is reported
  // instead of the checks.
  const unsupported = observations.events.flatMap((event) =>
    event.type === 'refused' && event.code === 540 ? { text: event.explanation } : [],
  );
  const blockers = [...unsupported.slice(0, 1), ...failures];
  return {
    title: trial.title,
    failures: blockers.length > 0 ? blockers : verifyChecks(trial.checks, observations),
  };
}

/**
 * Judges the learner's document by what it does with the challenge's test messages. Each trial gets a fresh
 * run.
 */
export async function judge(
  challenge: Challenge,
  attempt: Document,
  open: OpenLessonRun = builtinLessonRuns(),
): Promise<Verdict> {
  const errors = [
    ...challenge.givens.flatMap((given) => checkGivenUnchanged(given, challenge.start, attempt)),
    ...checkErrors(attempt).map(({ message }) => ({ text: message })),
  ];
  if (errors.length > 0) return { passed: false, failures: errors, trials: [] };

  const trials = await Promise.all(
    challenge.trials.map(async (trial) => {
      const lessonRun = await open(attempt);
      return playTrial(trial, lessonRun).finally(() => lessonRun.close());
    }),
  );
  const failures = trials.flatMap((trial) => trial.failures);
  const lost = failures.length > 0 ? findMissingNodes(challenge, attempt) : [];
  return lost.length > 0
    ? { passed: false, failures: lost, trials: [] }
    : { passed: failures.length === 0, failures, trials };
}
