import { useCallback, useMemo, useSyncExternalStore } from 'react';
import { create } from 'zustand';
import { useEditor } from '@/components/state/editor/editor';
import { DOCUMENT_TOPIC, player } from '@/components/state/playback/player';
import { stopAll } from '@/components/ui/browser';
import { lazyModule } from '@/components/ui/lazy';
import type { Problem } from '@/lib/checks/problem';
import { subjectId } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { EXTERNAL_ID } from '@/lib/events/external';

interface CheckResult {
  all: Problem[];
  bySubject: Map<string, Problem[]>;
}

export const checksModule = lazyModule(() => import('@/components/state/checks/checks-bundle'));

const none: Problem[] = [];
const noProblems: CheckResult = { all: none, bySubject: new Map() };
const results = new WeakMap<Document, CheckResult>();

/**
 * Marks a document as having no problems. This is for Warren's own examples, which a test checks, so that
 * opening an example does not load the checks.
 */
export function markAsChecked(document: Document): void {
  results.set(document, noProblems);
}

function checkOnce(document: Document): CheckResult {
  let result = results.get(document);
  const { check } = checksModule.current() ?? {};
  if (result || !check) return result ?? noProblems;
  results.set(document, (result = { all: check(document), bySubject: new Map() }));
  for (const problem of result.all) {
    const id = subjectId(problem.subject);
    result.bySubject.set(id, [...(result.bySubject.get(id) ?? none), problem]);
  }
  return result;
}

const useCheckResult = create(() => noProblems);

function recheck(): void {
  const { committed } = useEditor.getState();
  if (!results.has(committed)) void checksModule.load();
  useCheckResult.setState(checkOnce(committed), true);
}

checksModule.subscribe(recheck);
useEditor.subscribe(({ committed }, before) => committed !== before.committed && recheck());

/** Returns no errors until `checksModule` has loaded. */
export function errorsOf(document: Document): Problem[] {
  return checkOnce(document).all.filter(({ severity }) => severity === 'error');
}

function isDisprovedByRun(problem: Problem): boolean {
  const [loaded, { committed }, { state }] = [checksModule.current(), useEditor.getState(), player.playback];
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
function useUndisproved(problems: Problem[]): Problem[] {
  const candidates = useMemo(
    () =>
      problems.filter(
        (problem) =>
          problem.rule === checksModule.current()?.needsPlugin.name ||
          checksModule.current()?.dependsOnApplications(problem),
      ),
    [problems],
  );
  const subscribe = useCallback(
    (listener: () => void) =>
      stopAll(
        ...candidates
          .flatMap(({ subject }) => [subjectId(subject), DOCUMENT_TOPIC, EXTERNAL_ID])
          .map((topic) => player.subscribe(topic, () => listener())),
      ),
    [candidates],
  );
  // The snapshot is a string with one digit for each candidate, because React compares snapshots by identity.
  const disproved = useSyncExternalStore(subscribe, () =>
    candidates.map((candidate) => Number(isDisprovedByRun(candidate))).join(''),
  );
  return useMemo(
    () =>
      disproved.includes('1')
        ? problems.filter((problem) => disproved[candidates.indexOf(problem)] !== '1')
        : problems,
    [problems, candidates, disproved],
  );
}

/** Returns the problems of the committed document, so that half-typed text causes no problems. */
export function useProblems(): Problem[] {
  return useUndisproved(useCheckResult(({ all }) => all));
}

export function useProblemsOf(id: string): Problem[] {
  return useUndisproved(useCheckResult(({ bySubject }) => bySubject.get(id) ?? none));
}
