import { lazyModule } from '@/components/ui/lazy';
import type { Problem } from '@/lib/checks/problem';
import { subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import type { ModelGap } from '@/lib/semantics/not-modelled';

export interface CheckResult {
  all: Problem[];
  bySubject: Map<string, Problem[]>;
  gapsByNode: Map<string, ModelGap[]>;
}

export const checksModule = lazyModule(() => import('./checks-bundle'));

export const NO_PROBLEMS: Problem[] = [];
const CLEAN: CheckResult = { all: NO_PROBLEMS, bySubject: new Map(), gapsByNode: new Map() };
const results = new WeakMap<Document, CheckResult>();

/**
 * Marks a document as having no problems. This is for Warren's own examples, which a test checks, so that
 * opening an example does not load the checks.
 */
export function markAsChecked(document: Document): void {
  results.set(document, CLEAN);
}

export const isChecked = (document: Document): boolean => results.has(document);

function groupBySubject<Item extends Pick<Problem, 'subject' | 'affects'>>(
  items: Item[],
): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items)
    for (const id of [item.subject, ...(item.affects ?? [])].map(subjectId))
      groups.set(id, [...(groups.get(id) ?? []), item]);
  return groups;
}

/** Checks a document, or returns the cached result. It finds nothing until `checksModule` has loaded. */
export function checkOnce(document: Document): CheckResult {
  let result = results.get(document);
  const { check, modelGapsOf } = checksModule.current() ?? {};
  if (result || !check || !modelGapsOf) return result ?? CLEAN;
  const all = check(document);
  result = { all, bySubject: groupBySubject(all), gapsByNode: groupBySubject(modelGapsOf(document)) };
  results.set(document, result);
  return result;
}

/** Returns no errors until `checksModule` has loaded. */
export function errorsOf(document: Document): Problem[] {
  return checkOnce(document).all.filter(({ severity }) => severity === 'error');
}
