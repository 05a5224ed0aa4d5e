import { useCallback, useMemo, useSyncExternalStore } from 'react';
import { check } from '@/lib/checks/check';
import type { Problem } from '@/lib/checks/problem';
import { isDisproved, needsPlugin } from '@/lib/checks/rules/needs-plugin';
import { subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { useEditor } from '../editor/store';
import { DOCUMENT, player } from '../run/player';
import { stopAll } from '../ui/browser';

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

/** Leaves out the warnings that the run has shown to be needless on its broker. */
function useStanding(problems: Problem[]): Problem[] {
  const doubts = useMemo(() => problems.filter(({ rule }) => rule === needsPlugin.name), [problems]);
  const subscribe = useCallback(
    (listener: () => void) =>
      stopAll(
        ...doubts
          .flatMap(({ subject }) => [subjectId(subject), DOCUMENT])
          .map((topic) => player.subscribe(topic, () => listener())),
      ),
    [doubts],
  );
  // One digit for each doubt, since a snapshot is compared by identity.
  const verdicts = useSyncExternalStore(subscribe, () =>
    doubts
      .map((doubt) => Number(isDisproved(doubt, useEditor.getState().committed, player.picture.state)))
      .join(''),
  );
  return useMemo(
    () =>
      verdicts.includes('1') ? problems.filter((one) => verdicts[doubts.indexOf(one)] !== '1') : problems,
    [problems, doubts, verdicts],
  );
}

/** The problems of the committed document, so that a half-typed word raises none. */
export function useProblems(): Problem[] {
  return useStanding(useEditor((state) => checkOnce(state.committed).all));
}

export function useProblemsOf(id: string): Problem[] {
  return useStanding(useEditor((state) => checkOnce(state.committed).bySubject.get(id) ?? none));
}
