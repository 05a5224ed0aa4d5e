import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import type { Document } from '@/lib/document/schema';
import type { Verdict } from '@/lib/lessons/runner/judge';
import type { PredictionOutcome, StageOutcome } from '@/lib/lessons/runner/play';
import type { CheckFailure } from '@/lib/lessons/runner/verify';
import { NO_PROGRESS, writeProgress, type Progress, type StorageError } from './progress-storage';

/** The state of the open page of a lesson. It is cleared when the page changes. */
export interface PageState {
  /**
   * Set while steps are playing on the canvas. Its identity tells one play from the next, and `trial` is the
   * index of a challenge's test.
   */
  playing?: { trial?: number };
  /** Why the last play or check produced no result. */
  errorMessage?: string;
  stageOutcome?: StageOutcome;
  guess?: number;
  predictionOutcome?: PredictionOutcome;
  checking?: AbortController;
  checked?: { verdict: Verdict; document: Document };
  watched?: { trial: number; failures: CheckFailure[] };
  /**
   * The drawing on which a test was last watched. After the test has passed there, `judgeFailures` has the
   * judge's failures.
   */
  watchedOn?: { document: Document; judgeFailures?: CheckFailure[] };
  showsHint?: boolean;
  /** The canvas shows the solution, and the learner's work is kept in `progress`. */
  showsSolution?: boolean;
}

interface LessonState extends PageState {
  /** The id under which progress is stored. It is empty until a lesson is open. */
  id: string;
  progress: Progress;
  storageError?: StorageError;
  /**
   * An older record has a pass that may be for other tests, and its drawing does not pass this lesson's
   * tests.
   */
  hasLegacyPass?: boolean;
}

export const lessonStore = perWorkbench(() => new Store<LessonState>({ id: '', progress: NO_PROGRESS }));
export const useLesson = storeHook(lessonStore);

/** Updates and stores the progress. If the browser cannot store it, the lesson continues from memory. */
export function updateProgress(workbench: Workbench, change: Partial<Progress>): void {
  const { id, progress: before, storageError } = lessonStore(workbench).getState();
  const progress = { ...before, ...change };
  // If storage was full earlier, write all fields, so that the earlier changes are saved too.
  lessonStore(workbench).setState({
    progress,
    storageError: writeProgress(workbench.storage.local, id, storageError === 'full' ? progress : change),
  });
}

export function clearPage(workbench: Workbench): void {
  const { id, progress, storageError, hasLegacyPass, checking } = lessonStore(workbench).getState();
  checking?.abort();
  lessonStore(workbench).setState({ id, progress, storageError, hasLegacyPass }, true);
}
