import { create } from 'zustand';
import type { Verdict } from '@/lib/lessons/judge';
import type { Document } from '@/lib/document/schema';
import type { PredictionOutcome, StageOutcome } from '@/lib/lessons/play';
import type { Failure } from '@/lib/lessons/verify';
import { NO_PROGRESS, writeProgress, type Progress, type Trouble } from './progress';

/** What belongs to the open page of a lesson, and goes when the page is turned. */
export interface PageState {
  /** Stands for what is being played on the canvas: with a `trial`, that one of the challenge's. */
  playing?: { trial?: number };
  /** Why the last play or check came to no result. */
  mishap?: string;
  stageOutcome?: StageOutcome;
  guess?: number;
  predictionOutcome?: PredictionOutcome;
  checking?: AbortController;
  checked?: { verdict: Verdict; document: Document };
  watched?: { trial: number; failures: Failure[] };
  /** The drawing that a test was last watched on. Once it has passed there, `refusals` has what Check holds against it. */
  watchedOn?: { document: Document; refusals?: Failure[] };
  hinted?: boolean;
  /** The canvas shows the solution, and the learner's work waits in `progress`. */
  showsSolution?: boolean;
}

interface LessonState extends PageState {
  /** What the progress is kept under. It is empty until a lesson is open. */
  id: string;
  progress: Progress;
  trouble?: Trouble;
  /** An older record has a pass that may be for other tests, and its drawing does not pass these. */
  hasLegacyPass?: boolean;
}

export const useLesson = create<LessonState>(() => ({ id: '', progress: NO_PROGRESS }));

/** The lesson goes on from memory where the browser cannot keep this. */
export function advance(change: Partial<Progress>): void {
  const { id, progress: before, trouble } = useLesson.getState();
  const progress = { ...before, ...change };
  // What did not fit earlier is written as soon as there is room.
  useLesson.setState({ progress, trouble: writeProgress(id, trouble === 'full' ? progress : change) });
}

export function clearPage(): void {
  const { id, progress, trouble, hasLegacyPass, checking } = useLesson.getState();
  checking?.abort();
  useLesson.setState({ id, progress, trouble, hasLegacyPass }, true);
}
