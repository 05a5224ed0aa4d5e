import { lazyModule } from '@/components/ui/lazy';
import type { Problem } from '@/lib/checks/problem';
import { subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';

export interface CheckResult {
  all: Problem[];
  bySubject: Map<string, Problem[]>;
}

export const checksModule = lazyModule(() => import('./checks-bundle'));

export const NO_PROBLEMS: Problem[] = [];
const CLEAN: CheckResult = { all: NO_PROBLEMS, bySubject: new Map() };
const results = new WeakMap<Document, CheckResult>();

/**
 * Marks a document as having no problems. This is for Warren's own examples, which a test checks, so that
 * opening an example does not load the checks.
 */
export function markAsChecked(document: Document): void {
  results.set(document, CLEAN);
}

export const isChecked = (document: Document): boolean => results.has(document);

/** Checks a document, or returns the cached result. It finds nothing until `checksModule` has loaded. */
export function checkOnce(document: Document): CheckResult {
  let result = results.get(document);
  const { check } = checksModule.current() ?? {};
  if (result || !check) return result ?? CLEAN;
  results.set(document, (result = { all: check(document), bySubject: new Map() }));
  for (const problem of result.all) {
    const id = subjectId(problem.subject);
    result.bySubject.set(id, [...(result.bySubject.get(id) ?? NO_PROBLEMS), problem]);
  }
  return result;
}

/** Returns no errors until `checksModule` has loaded. */
export function errorsOf(document: Document): Problem[] {
  return checkOnce(document).all.filter(({ severity }) => severity === 'error');
}
