import type { Challenge } from '@/lib/lessons/schema';
import { judgeAside } from './judging';
import { readProgress } from './progress';
import { advance, useLesson } from './store';

/**
 * Starts the open lesson from an older record that does not identify its tests. The record is not changed,
 * because it may belong to another lesson. Its pass counts only if its drawing passes this lesson's tests.
 */
export function adoptLegacyProgress(legacyId: string, challenge: Challenge): void {
  const { id, progress } = useLesson.getState();
  const [own, legacy] = [readProgress(id), readProgress(legacyId)];
  if (!own.progress && !own.trouble) {
    if (legacy.progress) advance({ ...legacy.progress, passed: false });
    if (legacy.trouble === 'unreadable') useLesson.setState({ trouble: legacy.trouble });
  }
  if (!legacy.progress?.passed || progress.passed) return;
  void judgeAside(challenge, legacy.progress.work ?? challenge.start)
    .catch(() => ({ passed: false }))
    .then(({ passed }) => (passed ? advance({ passed }) : useLesson.setState({ hasLegacyPass: true })));
}
