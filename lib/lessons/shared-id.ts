import { toPlain, withoutDefaults } from '@/lib/document/io/save';
import type { LessonCheck } from '@/lib/lessons/format/check-schema';
import { lessonSchema, type Lesson } from '@/lib/lessons/format/schema';

// The ids under which the progress of a shared lesson is stored. Browsers have stored these ids, so they must
// never change.

/** 64-bit FNV-1a. `crypto.subtle` is missing on a page that is served over plain HTTP. */
function hashOf(value: unknown): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(JSON.stringify(value)))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(36);
}

const withoutWhy = (checks: LessonCheck[]): LessonCheck[] =>
  checks.map((check) => ({ ...check, why: undefined }));

/**
 * Two teachers may choose the same name, so the id also hashes everything that decides a result: the start,
 * the tests, the givens and the prediction's steps. Texts are left out, so that correcting a text keeps the
 * learners' progress. Default values are left out, so that adding a setting to the format keeps it too.
 */
export function sharedLessonId({ name, prediction, challenge }: Lesson): string {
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

/**
 * The id of older records. It hashes only the name and the start, so such a record may be for different
 * tests.
 */
export function legacySharedLessonId({ name, challenge }: Lesson): string {
  let hash = 0;
  for (const letter of JSON.stringify(toPlain(challenge.start)))
    hash = (Math.imul(hash, 31) + letter.charCodeAt(0)) >>> 0;
  return `shared.${name}.${hash.toString(36)}`;
}
