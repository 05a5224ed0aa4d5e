import { find } from '../document/identity';
import { InputError } from '../document/load';
import type { Document } from '../document/schema';
import { actorOf, type Step } from '../document/steps';
import { entry, equal, isTable, type Json } from '../document/table';
import { unknownActor } from './cast';
import type { Run } from './run';
import type { StepResult } from './steps';

export interface Failure {
  /** Counted from 1. */
  step: number;
  do: Step['do'];
  wanted: Json;
  got: unknown;
}

export interface ScriptReport {
  results: StepResult[];
  failures: Failure[];
}

/**
 * Reduces a result to what the expectation asks about: only the expected keys of each message, or of the
 * counts.
 */
export function comparable(result: StepResult, expected: Json): unknown {
  if (isTable(result) && isTable(expected))
    return Object.fromEntries(Object.keys(expected).map((name) => [name, entry(result, name) ?? 0]));
  if (!Array.isArray(result) || !Array.isArray(expected)) return result;
  return result.map((message, index) => {
    const model = expected[index] ?? expected.at(-1);
    const keys = isTable(model) ? Object.keys(model) : ['body'];
    return Object.fromEntries(Object.entries(message).filter(([key]) => keys.includes(key)));
  });
}

/** Throws if a step names a producer or consumer that does not exist, before any broker is started. */
export function checkScript(document: Document): Document {
  for (const [index, step] of document.script.entries()) {
    const actor = actorOf(step);
    if (actor && !find(document, actor)) {
      throw new InputError(`Step ${index + 1} (${step.do}): ${unknownActor(actor).message}`);
    }
  }
  return document;
}

/**
 * Performs every step, and continues after a failed expectation. If the run ends first, `report` has the
 * steps so far.
 */
export async function playScript(
  run: Run,
  script: Step[],
  report: ScriptReport = { results: [], failures: [] },
): Promise<ScriptReport> {
  for (const [index, step] of script.entries()) {
    const result = await run.step(step);
    report.results.push(result);
    if (step.expect === undefined) continue;
    const got = comparable(result, step.expect);
    if (!equal(got, step.expect))
      report.failures.push({ step: index + 1, do: step.do, wanted: step.expect, got });
  }
  return report;
}
