import type { Workbench } from '@/components/state/workbench';
import type { Challenge } from '@/lib/lessons/format/schema';
import { judgeInWorker } from '../judge/judge-in-worker';
import { lessonStore, updateProgress } from './lesson-store';
import { readProgress } from './progress-storage';

/**
 * Starts the open lesson from an older record that does not identify its tests. The record is not changed,
 * because it may belong to another lesson. Its pass counts only if its drawing passes this lesson's tests.
 */
export function adoptLegacyProgress(workbench: Workbench, legacyId: string, challenge: Challenge): void {
  const store = lessonStore(workbench);
  const { id, progress } = store.getState();
  const [own, legacy] = [
    readProgress(workbench.storage.local, id),
    readProgress(workbench.storage.local, legacyId),
  ];
  if (!own.progress && !own.storageError) {
    if (legacy.progress) updateProgress(workbench, { ...legacy.progress, passed: false });
    if (legacy.storageError === 'unreadable') store.setState({ storageError: legacy.storageError });
  }
  if (!legacy.progress?.passed || progress.passed) return;
  void judgeInWorker(challenge, legacy.progress.work ?? challenge.start)
    .catch(() => ({ passed: false }))
    .then(({ passed }) =>
      passed ? updateProgress(workbench, { passed }) : store.setState({ hasLegacyPass: true }),
    );
}
