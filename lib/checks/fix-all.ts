import { subjectId, type Subject } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { checkErrors } from './check';
import type { Fix, Problem } from './problem';

/** More than the number of settings that one object can have wrong. */
const MAX_ROUNDS = 50;

/** Applies the fix of every error that has one, and repeats for errors that the fixes uncover. */
export function fixErrors(
  document: Document,
  findErrors: (document: Document) => Problem[] = checkErrors,
  onFix?: (fix: Fix, subject: Subject) => void,
): Document {
  let fixed = document;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    // A fix may change its subject's identity, so each subject gets only one fix per round.
    const fixes = new Map(
      findErrors(fixed).flatMap(({ subject, fix }) =>
        fix ? [[subjectId(subject), { fix, subject }] as const] : [],
      ),
    );
    if (fixes.size === 0) break;
    for (const { fix, subject } of fixes.values()) {
      fixed = fix.apply(fixed);
      onFix?.(fix, subject);
    }
  }
  return fixed;
}
