import { useCallback, useMemo, useSyncExternalStore } from 'react';
import {
  checkOnce,
  checksModule,
  isChecked,
  NO_PROBLEMS,
  type CheckResult,
} from '@/components/state/checks/check-results';
import { storeHook, useRunStatus, useShowsOlderDocument, useWorkbench } from '@/components/state/hooks';
import { DOCUMENT_TOPIC } from '@/components/state/playback/player';
import { brokerOfVhost } from '@/components/state/run/vhost-broker';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';
import type { Problem } from '@/lib/checks/problem';
import { subjectId } from '@/lib/document/identity';
import { EXTERNAL_ID } from '@/lib/events/external';
import type { ModelGap } from '@/lib/semantics/not-modelled';

/** The result of the checks for the workbench's committed document. */
const checkResultStore = perWorkbench(({ editor }) => {
  const check = (): CheckResult => {
    const { committed, drawingId } = editor.getState();
    if (drawingId && !isChecked(committed)) void checksModule.load();
    return checkOnce(committed);
  };
  const store = new Store(check());
  const recheck = (): void => store.setState(check(), true);
  // Wait for the checks only until they load, so that the module does not keep the workbench alive.
  if (!checksModule.current()) {
    const stop = checksModule.subscribe(() => {
      stop();
      recheck();
    });
  }
  editor.subscribe(({ committed }, before) => committed !== before.committed && recheck());
  return store;
});
const useCheckResult = storeHook(checkResultStore);

const useIsOnRabbitMq = (): boolean =>
  useRunStatus((status) => brokerOfVhost(status, undefined)?.virtual === false);

function isDisprovedByRun(workbench: Workbench, problem: Problem, isOnRabbitMq: boolean): boolean {
  const [loaded, { committed }, { state }] = [
    checksModule.current(),
    workbench.editor.getState(),
    workbench.player.playback,
  ];
  if (!loaded) return false;
  return (
    (isOnRabbitMq && loaded.isDisproved(problem, committed, state)) ||
    loaded.isResolvedByApplications(problem, committed, state.outside)
  );
}

/**
 * Filters out the warnings that the run has disproved, through its broker's features or its external
 * applications.
 */
function useUndisproved(problems: Problem[]): Problem[] {
  const workbench = useWorkbench();
  const isOnRabbitMq = useIsOnRabbitMq();
  const candidates = useMemo(
    () =>
      problems.filter(
        (problem) =>
          problem.rule === checksModule.current()?.needsPlugin.name ||
          problem.rule === checksModule.current()?.notModelled.name ||
          checksModule.current()?.dependsOnApplications(problem),
      ),
    [problems],
  );
  const subscribe = useCallback(
    (listener: () => void) =>
      stopAll(
        ...candidates
          .flatMap(({ subject }) => [subjectId(subject), DOCUMENT_TOPIC, EXTERNAL_ID])
          .map((topic) => workbench.player.subscribe(topic, () => listener())),
      ),
    [workbench, candidates],
  );
  // The snapshot is a string with one digit for each candidate, because React compares snapshots by identity.
  const disproved = useSyncExternalStore(subscribe, () =>
    candidates.map((candidate) => Number(isDisprovedByRun(workbench, candidate, isOnRabbitMq))).join(''),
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

/** What the run's broker does not do at a node as RabbitMQ would. */
export function useModelGapsOf(id: string): ModelGap[] {
  const gaps = useCheckResult(({ gapsByNode }) => gapsByNode.get(id)) ?? [];
  const [isOnRabbitMq, isOlder] = [useIsOnRabbitMq(), useShowsOlderDocument()];
  return gaps.filter(({ onEveryBroker }) => !isOlder && (onEveryBroker || !isOnRabbitMq));
}

export function useProblemsOf(id: string): Problem[] {
  return useUndisproved(useCheckResult(({ bySubject }) => bySubject.get(id) ?? NO_PROBLEMS));
}
