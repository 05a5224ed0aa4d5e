import { subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { checkErrors } from './check';
import type { Problem } from './problem';

/** More than the number of settings that one object can have wrong. */
const MAX_ROUNDS = 50;

/** Applies the fix of every error that has one, and repeats for errors that the fixes uncover. */
export function fixErrors(
  document: Document,
  findErrors: (document: Document) => Problem[] = checkErrors,
): Document {
  let fixed = document;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    // A fix may change its subject's identity, so each subject gets only one fix per round.
    const fixes = new Map(
      findErrors(fixed).flatMap(({ subject, fix }) => (fix ? [[subjectId(subject), fix] as const] : [])),
    );
    if (fixes.size === 0) break;
    for (const fix of fixes.values()) fixed = fix.apply(fixed);
  }
  return fixed;
}
