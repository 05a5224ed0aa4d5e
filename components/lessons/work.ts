import { toPlain } from '@/lib/document/save';
import type { Document } from '@/lib/document/schema';
import { equal } from '@/lib/document/table';
import { edit, useEditor, type EditorState } from '../editor/store';
import { stopAll } from '../ui/browser';
import { tell } from '../ui/toasts';
import { watchProgress, type Progress } from './progress';
import { advance, useLesson } from './store';

// The learner's work on the challenge: saving it, keeping its undo history, and sharing it between tabs.

/** The work's undo history, while the canvas shows something else. Absent while it shows the work. */
let parked: Pick<EditorState, 'past' | 'future'> | undefined;

/** The edit under way comes from another tab, which has saved it. */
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

/** Takes another tab's drawing as one step of undo, so that this tab's next edit builds on it. */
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

/** Each tab stays on its own page. */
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

/** Saves each edit of the open lesson's work, and follows other tabs, until the returned function is called. */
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
