import { check } from '@/lib/checks/check';
import type { Problem } from '@/lib/checks/problem';
import { subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { useEditor } from '../editor/store';

interface Checked {
  all: Problem[];
  bySubject: Map<string, Problem[]>;
}

const none: Problem[] = [];
const checked = new WeakMap<Document, Checked>();

function checkOnce(document: Document): Checked {
  let result = checked.get(document);
  if (result) return result;
  checked.set(document, (result = { all: check(document), bySubject: new Map() }));
  for (const problem of result.all) {
    const id = subjectId(problem.subject);
    result.bySubject.set(id, [...(result.bySubject.get(id) ?? none), problem]);
  }
  return result;
}

export function errorsOf(document: Document): Problem[] {
  return checkOnce(document).all.filter(({ severity }) => severity === 'error');
}

/** The problems of the committed document, so that a half-typed word raises none. */
export function useProblems(): Problem[] {
  return useEditor((state) => checkOnce(state.committed).all);
}

export function useProblemsOf(id: string): Problem[] {
  return useEditor((state) => checkOnce(state.committed).bySubject.get(id) ?? none);
}
