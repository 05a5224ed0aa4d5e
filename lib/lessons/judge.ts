import { checkErrors } from '../checks/check';
import { find, idOf } from '../document/identity';
import type { Document } from '../document/schema';
import { equal } from '../document/table';
import { privateBench, type Bench, type OpenBench } from './bench';
import { inVhost, refOfNode, refsOf } from './nodes';
import { perform } from './perform';
import type { Challenge, Given, Trial } from './schema';
import { verifyAll, type Failure } from './verify';
import { code, listed } from './words';

export interface TrialVerdict {
  title: string;
  failures: Failure[];
}

export interface Verdict {
  passed: boolean;
  /** Everything that went wrong, in the order in which to fix it. */
  failures: Failure[];
  /**
   * Empty if the document could not be tried: a given node or a name was changed, or the broker would refuse
   * it.
   */
  trials: TrialVerdict[];
}

/** Settings that no trial depends on, and that a learner changes to try things by hand. */
const FREE = ['rate', 'burst', 'count', 'keys', 'rotate_keys', 'body', 'seed'];

function tampered(given: Given, start: Document, attempt: Document): Failure | Failure[] {
  const ref = refOfNode(given);
  const subject = `The ${ref.kind} ${code(ref.name)}${inVhost(ref.vhost)} is part of the problem`;
  const [before, now] = [start, attempt].map((one) => find(one, ref) as Record<string, unknown> | undefined);
  if (!before) return [];
  if (!now) return { text: `${subject}, so it must stay, under that name. Undo, or start over.` };
  const changed = Object.keys({ ...before, ...now }).filter(
    (field) =>
      !given.may_change.includes(field) && !FREE.includes(field) && !equal(before[field], now[field]),
  );
  if (changed.length === 0) return [];
  return {
    text: `${subject}, so its ${listed(changed.map(code))} must stay as given. Undo that, or start over.`,
  };
}

/** Reports the starting nodes that checks refer to and that the learner has renamed or removed. */
function lostNames({ start, trials }: Challenge, attempt: Document): Failure[] {
  const filters = trials.flatMap(({ checks }) => checks.flatMap((check) => [check, check.or ?? []].flat()));
  const refs = new Map(filters.flatMap(refsOf).map((ref) => [idOf(ref), ref]));
  return [...refs.values()]
    .filter((ref) => find(start, ref) && !find(attempt, ref))
    .map(({ kind, name, vhost }) => ({
      text: `The tests look at the ${kind} ${code(name)}${inVhost(vhost)}, so it must keep that name.`,
    }));
}

/** Plays one trial on a fresh run of the learner's document. */
export async function playTrial(trial: Trial, bench: Bench): Promise<TrialVerdict> {
  const { seen, failures } = await perform(trial.steps, bench);
  // A feature that the built-in broker lacks (code 540) says nothing about the design, so it is reported
  // instead of the checks.
  const unplayed = seen.events.flatMap((event) =>
    event.type === 'refused' && event.code === 540 ? { text: event.explanation } : [],
  );
  const obstacles = [...unplayed.slice(0, 1), ...failures];
  return { title: trial.title, failures: obstacles.length > 0 ? obstacles : verifyAll(trial.checks, seen) };
}

/**
 * Judges the learner's document by what it does with the challenge's test messages. Each trial gets a fresh
 * run.
 */
export async function judge(
  challenge: Challenge,
  attempt: Document,
  open: OpenBench = privateBench(),
): Promise<Verdict> {
  const objections = [
    ...challenge.givens.flatMap((given) => tampered(given, challenge.start, attempt)),
    ...checkErrors(attempt).map(({ message }) => ({ text: message })),
  ];
  if (objections.length > 0) return { passed: false, failures: objections, trials: [] };

  const trials = await Promise.all(
    challenge.trials.map(async (trial) => {
      const bench = await open(attempt);
      return playTrial(trial, bench).finally(() => bench.close());
    }),
  );
  const failures = trials.flatMap((trial) => trial.failures);
  const lost = failures.length > 0 ? lostNames(challenge, attempt) : [];
  return lost.length > 0
    ? { passed: false, failures: lost, trials: [] }
    : { passed: failures.length === 0, failures, trials };
}
