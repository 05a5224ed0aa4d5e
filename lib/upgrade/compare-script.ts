import type { Clock } from '@/lib/broker/clock';
import { LOOP_CUT } from '@/lib/broker/refusal';
import { checkErrors } from '@/lib/checks/check';
import { joinList } from '@/lib/checks/problem';
import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import type { Step } from '@/lib/document/steps';
import { deepEqual } from '@/lib/document/table';
import { plural } from '@/lib/events/units';
import { describeSubject } from '@/lib/events/vocabulary';
import { checkScript, playScript, type ScriptReport } from '@/lib/run/play-script';
import { startBuiltin } from '@/lib/run/start-builtin';
import type { StepResult } from '@/lib/run/steps/perform-step';
import { describeDifference, withoutDeathTimes } from './describe-difference';

export interface StepDifference {
  /** Counted from 1. */
  step: number;
  do: Step['do'];
  before: StepResult;
  after: StepResult;
  /** The two results in words. */
  described: [before: string, after: string];
  /** The step's expectation holds today, and would fail on the target. */
  breaksExpectation: boolean;
}

export interface ScriptComparison {
  played: boolean;
  /** Why the script was not played, or what to know about how it was played. */
  notes: string[];
  differences: StepDifference[];
}

export interface ScriptSides {
  before: Document;
  after: Document;
  /** The fixes in `after`, without which the target would refuse the drawing. */
  fixes: string[];
}

interface Played extends ScriptReport {
  /** What makes the results incomplete: objects that the built-in broker refused, and loops that it cut. */
  caveats: Set<string>;
}

async function play(document: Document, wallClock: Clock): Promise<Played> {
  const run = await startBuiltin(checkScript(document), wallClock, { paused: true });
  const caveats = new Set<string>();
  for (const event of run.log.after(0) ?? [])
    if (event.type === 'refused')
      caveats.add(`the built-in broker refused ${describeSubject(event.subject)}`);
  run.log.subscribe((event) => {
    if (event.type === 'refused' && event.code === LOOP_CUT)
      caveats.add(`Warren cut an endless loop at ${describeSubject(event.subject)}`);
  });
  try {
    return { ...(await playScript(run, document.script)), caveats };
  } finally {
    await run.close({ code: 'finished', message: 'The script has finished.' });
  }
}

function describeCaveats(before: Played, after: Played): string[] {
  return [...new Set([...before.caveats, ...after.caveats])].map((caveat) => {
    const side = !after.caveats.has(caveat)
      ? 'Today'
      : before.caveats.has(caveat)
        ? 'On both sides'
        : 'On the target';
    return `${side}, ${caveat}.`;
  });
}

const MAX_NAMED_FIXES = 3;

function describeFixes(fixes: string[]): string[] {
  if (fixes.length === 0) return [];
  const which = fixes.length === 1 ? 'this fix' : 'these fixes';
  return [
    `The target would refuse the drawing, so it was played there with ${which}: ${joinList(fixes, MAX_NAMED_FIXES)}.`,
  ];
}

const notPlayed = (reason: string): ScriptComparison => ({ played: false, notes: [reason], differences: [] });

/** Plays a script on the built-in broker before and after an upgrade, with one seed, and compares each step. */
export async function compareScript(
  { before, after, fixes }: ScriptSides,
  wallClock: Clock,
): Promise<ScriptComparison> {
  const [errors, refusals] = [checkErrors(before).length, checkErrors(after).length];
  if (errors > 0) return notPlayed(`The drawing has ${plural(errors, 'error')} already. Fix that first.`);
  if (refusals > 0)
    return notPlayed('The target would refuse something that has no automatic fix. Fix that first.');
  try {
    const [old, next] = [await play(before, wallClock), await play(after, wallClock)];
    const [failedBefore, failedAfter] = [old, next].map(
      ({ failures }) => new Set(failures.map(({ step }) => step)),
    );
    const differences = before.script.flatMap((step, index): StepDifference | [] => {
      const [was, is] = [old.results[index], next.results[index]];
      if (was === undefined || is === undefined) return [];
      const compared = [withoutDeathTimes(was), withoutDeathTimes(is)] as const;
      if (deepEqual(...compared)) return [];
      return {
        step: index + 1,
        do: step.do,
        before: was,
        after: is,
        described: describeDifference(...compared),
        breaksExpectation: failedAfter?.has(index + 1) === true && !failedBefore?.has(index + 1),
      };
    });
    return { played: true, notes: [...describeFixes(fixes), ...describeCaveats(old, next)], differences };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return notPlayed(error.message);
  }
}
