import { useCallback, useMemo, useSyncExternalStore } from 'react';
import { create } from 'zustand';
import type { Problem } from '@/lib/checks/problem';
import { subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { OUTSIDE } from '@/lib/trace/outside';
import { useEditor } from '../editor/store';
import { DOCUMENT, player } from '../run/player';
import { stopAll } from '../ui/browser';
import { part } from '../ui/on-demand';

interface Checked {
  all: Problem[];
  bySubject: Map<string, Problem[]>;
}

export const checks = part(() => import('./checks'));

const none: Problem[] = [];
const sound: Checked = { all: none, bySubject: new Map() };
const checked = new WeakMap<Document, Checked>();

/**
 * Marks a document as having no problems. This is for Warren's own examples, which a test checks, so that
 * opening an example does not load the checks.
 */
export function takeAsSound(document: Document): void {
  checked.set(document, sound);
}

function checkOnce(document: Document): Checked {
  let result = checked.get(document);
  const { check } = checks.now() ?? {};
  if (result || !check) return result ?? sound;
  checked.set(document, (result = { all: check(document), bySubject: new Map() }));
  for (const problem of result.all) {
    const id = subjectId(problem.subject);
    result.bySubject.set(id, [...(result.bySubject.get(id) ?? none), problem]);
  }
  return result;
}

const useChecked = create(() => sound);

function recheck(): void {
  const { committed } = useEditor.getState();
  if (!checked.has(committed)) void checks.load();
  useChecked.setState(checkOnce(committed), true);
}

checks.subscribe(recheck);
useEditor.subscribe(({ committed }, before) => committed !== before.committed && recheck());

/** Returns no errors until `checksModule` has loaded. */
export function errorsOf(document: Document): Problem[] {
  return checkOnce(document).all.filter(({ severity }) => severity === 'error');
}

function isNeedless(problem: Problem): boolean {
  const [loaded, { committed }, { state }] = [checks.now(), useEditor.getState(), player.picture];
  if (!loaded) return false;
  return (
    loaded.isDisproved(problem, committed, state) ||
    loaded.isResolvedByApplications(problem, committed, state.outside)
  );
}

/**
 * Filters out the warnings that the run has disproved, through its broker's features or its external
 * applications.
 */
function useStanding(problems: Problem[]): Problem[] {
  const doubts = useMemo(
    () =>
      problems.filter(
        (one) => one.rule === checks.now()?.needsPlugin.name || checks.now()?.dependsOnApplications(one),
      ),
    [problems],
  );
  const subscribe = useCallback(
    (listener: () => void) =>
      stopAll(
        ...doubts
          .flatMap(({ subject }) => [subjectId(subject), DOCUMENT, OUTSIDE])
          .map((topic) => player.subscribe(topic, () => listener())),
      ),
    [doubts],
  );
  // The snapshot is a string with one digit for each candidate, because React compares snapshots by identity.
  const verdicts = useSyncExternalStore(subscribe, () =>
    doubts.map((doubt) => Number(isNeedless(doubt))).join(''),
  );
  return useMemo(
    () =>
      verdicts.includes('1') ? problems.filter((one) => verdicts[doubts.indexOf(one)] !== '1') : problems,
    [problems, doubts, verdicts],
  );
}

/** Returns the problems of the committed document, so that half-typed text causes no problems. */
export function useProblems(): Problem[] {
  return useStanding(useChecked(({ all }) => all));
}

export function useProblemsOf(id: string): Problem[] {
  return useStanding(useChecked(({ bySubject }) => bySubject.get(id) ?? none));
}
