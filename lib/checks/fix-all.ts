import { subjectId } from '../document/identity';
import type { Document } from '../document/schema';
import { checkErrors } from './check';

/** More than the settings that one object can have wrong. */
const ROUNDS = 50;

/** Applies the fix of every error that has one, and of those which that brings to light. */
export function fixErrors(document: Document): Document {
  let fixed = document;
  for (let round = 0; round < ROUNDS; round++) {
    // A fix may change what its subject is known by, so each subject gets one a round.
    const fixes = new Map(
      checkErrors(fixed).flatMap(({ subject, fix }) => (fix ? [[subjectId(subject), fix] as const] : [])),
    );
    if (fixes.size === 0) break;
    for (const fix of fixes.values()) fixed = fix.apply(fixed);
  }
  return fixed;
}
