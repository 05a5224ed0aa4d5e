import { toPlain } from '@/lib/document/save';
import type { Document } from '@/lib/document/schema';
import { equal } from '@/lib/document/table';
import { edit, useEditor, type EditorState } from '../editor/store';
import { stopAll } from '../ui/browser';
import { tell } from '../ui/toasts';
import { watchProgress, type Progress } from './progress';
import { advance, useLesson } from './store';

// Saves the learner's work on the challenge, keeps its undo history, and shares it between tabs.

/**
 * The work's undo history, while the canvas shows another document. Absent while the canvas shows the work.
 */
let parked: Pick<EditorState, 'past' | 'future'> | undefined;

/** True while an edit from another tab is applied. That tab has already saved the edit. */
let isFollowing = false;

/** Call this before the canvas is given another document. */
export function parkWork(): void {
  const { past, future } = useEditor.getState();
  parked ??= { past, future };
}

/** Call this once the work is on the canvas again. */
export function resumeWork(): void {
  if (parked) useEditor.setState(parked);
  parked = undefined;
}

/** Applies another tab's drawing as one undo step, so that this tab's next edit builds on it. */
function followWork(work: Document, before: Document | undefined): void {
  if (parked) {
    if (before) parked = { past: [...parked.past, before], future: [] };
    return;
  }
  isFollowing = true;
  edit(() => work);
  isFollowing = false;
  tell('Another tab has changed this drawing, and the change is shown here too. Undo takes it back.', {
    calm: true,
  });
}

/** Merges the progress that another tab has stored. Each tab stays on its own page of the lesson. */
function follow(stored: Progress): void {
  const { progress: own, trouble } = useLesson.getState();
  const progress = {
    ...own,
    passed: own.passed || stored.passed,
    predicted: own.predicted ?? stored.predicted,
  };
  // When storage is full, this tab's drawing is newer than the stored one.
  const { work, discarded } = trouble === 'full' ? own : stored;
  const isChanged = work && !equal(toPlain(work), own.work && toPlain(own.work));
  useLesson.setState({ progress: isChanged ? { ...progress, work, discarded } : progress });
  if (isChanged) followWork(work, own.work);
}

/**
 * Saves each edit of the learner's work, and applies other tabs' edits, until the returned function is
 * called.
 */
export function keepWork(): () => void {
  const { id, progress } = useLesson.getState();
  parked = { past: progress.discarded ? [progress.discarded] : [], future: [] };
  return stopAll(
    useEditor.subscribe(({ committed }, before) => {
      if (committed !== before.committed && !parked && !isFollowing)
        advance({ work: committed, discarded: undefined });
    }),
    watchProgress(id, follow),
  );
}
