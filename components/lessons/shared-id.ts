import { toPlain, withoutDefaults } from '@/lib/document/save';
import { lessonSchema, type Lesson } from '@/lib/lessons/schema';
import type { Check } from '@/lib/lessons/questions';

// The ids under which the progress of a shared lesson is stored. Browsers hold them, so they must never change.

/** 64-bit FNV-1a. `crypto.subtle` is missing on a page that is served over plain HTTP. */
function hashOf(value: unknown): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(JSON.stringify(value)))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(36);
}

const withoutWhy = (checks: Check[]): Check[] => checks.map((check) => ({ ...check, why: undefined }));

/**
 * Teachers may choose the same name, so all that decides a result counts too: the start, the tests, the givens and
 * what the prediction runs. Texts do not count, so a corrected one keeps the learners' progress. Nor do defaults,
 * so a setting that the format gains keeps it too.
 */
export function idOfShared({ name, prediction, challenge }: Lesson): string {
  const questions = {
    prediction: {
      steps: prediction.steps,
      options: prediction.options.map(({ when }) => ({ when: withoutWhy(when) })),
    },
    challenge: {
      givens: challenge.givens,
      trials: challenge.trials.map(({ steps, checks }) => ({ steps, checks: withoutWhy(checks) })),
    },
  };
  const drawings = [prediction.document, challenge.start].map((document) =>
    toPlain({ ...document, title: '', notes: [], layout: [] }),
  );
  return `shared.${name}.${hashOf([drawings, withoutDefaults(lessonSchema, questions)])}`;
}

/** Older records have this id. It covers only the name and the start, so such a record may be of other tests. */
export function legacyIdOfShared({ name, challenge }: Lesson): string {
  let hash = 0;
  for (const letter of JSON.stringify(toPlain(challenge.start)))
    hash = (Math.imul(hash, 31) + letter.charCodeAt(0)) >>> 0;
  return `shared.${name}.${hash.toString(36)}`;
}
