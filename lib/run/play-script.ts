import { findNode, stepClientOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import type { Step } from '@/lib/document/steps';
import { getEntry, deepEqual, isTable, type Json } from '@/lib/document/table';
import { unknownClientError } from './apply/client-registry';
import type { Run } from './run';
import type { StepResult } from './steps/perform-step';

export interface FailedExpectation {
  /** Counted from 1. */
  step: number;
  do: Step['do'];
  wanted: Json;
  got: unknown;
}

export interface ScriptReport {
  results: StepResult[];
  failures: FailedExpectation[];
}

/**
 * Reduces a result to what the expectation asks about: only the expected keys of each message, or of the
 * counts.
 */
export function toComparable(result: StepResult, expected: Json): unknown {
  if (isTable(result) && isTable(expected))
    return Object.fromEntries(Object.keys(expected).map((name) => [name, getEntry(result, name) ?? 0]));
  if (!Array.isArray(result) || !Array.isArray(expected)) return result;
  return result.map((message, index) => {
    const expectedMessage = expected[index] ?? expected.at(-1);
    const keys = isTable(expectedMessage) ? Object.keys(expectedMessage) : ['body'];
    return Object.fromEntries(Object.entries(message).filter(([key]) => keys.includes(key)));
  });
}

/** Throws if a step names a producer or consumer that does not exist, before any broker is started. */
export function checkScript(document: Document): Document {
  for (const [index, step] of document.script.entries()) {
    const client = stepClientOf(step);
    if (client && !findNode(document, client)) {
      throw new InputError(`Step ${index + 1} (${step.do}): ${unknownClientError(client).message}`);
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
    const got = toComparable(result, step.expect);
    if (!deepEqual(got, step.expect))
      report.failures.push({ step: index + 1, do: step.do, wanted: step.expect, got });
  }
  return report;
}
