import type { EditorState } from '@/components/state/editor/editor';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { toPlain } from '@/lib/document/io/save';
import type { Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { lessonStore, updateProgress } from './lesson-store';
import { watchProgress, type Progress } from './progress-storage';

// Saves the learner's work on the challenge, keeps its undo history, and shares it between tabs.

interface WorkState {
  /** The work's undo history, while the canvas shows another document. Absent while the canvas shows the work. */
  suspendedHistory?: Pick<EditorState, 'past' | 'future'>;
  /** True while an edit from another tab is applied. That tab has already saved the edit. */
  isApplyingOtherTab?: boolean;
}

const workState = perWorkbench((): WorkState => ({}));

/** Call this before the canvas is given another document. */
export function suspendWork(workbench: Workbench): void {
  const { past, future } = workbench.editor.getState();
  workState(workbench).suspendedHistory ??= { past, future };
}

/** Call this once the work is on the canvas again. */
export function resumeWork(workbench: Workbench): void {
  const state = workState(workbench);
  if (state.suspendedHistory) workbench.editor.setState(state.suspendedHistory);
  state.suspendedHistory = undefined;
}

/** Applies another tab's drawing as one undo step, so that this tab's next edit builds on it. */
function applyOtherTabWork(workbench: Workbench, work: Document, before: Document | undefined): void {
  const state = workState(workbench);
  if (state.suspendedHistory) {
    if (before) state.suspendedHistory = { past: [...state.suspendedHistory.past, before], future: [] };
    return;
  }
  state.isApplyingOtherTab = true;
  workbench.editor.edit(() => work);
  state.isApplyingOtherTab = false;
  showToast('Another tab has changed this drawing, and the change is shown here too. Undo takes it back.', {
    isInfo: true,
  });
}

/** Merges the progress that another tab has stored. Each tab stays on its own page of the lesson. */
function mergeOtherTabProgress(workbench: Workbench, stored: Progress): void {
  const { progress: own, storageError } = lessonStore(workbench).getState();
  const progress = {
    ...own,
    passed: own.passed || stored.passed,
    predicted: own.predicted ?? stored.predicted,
  };
  // When storage is full, this tab's drawing is newer than the stored one.
  const { work, discarded } = storageError === 'full' ? own : stored;
  const isChanged = work && !deepEqual(toPlain(work), own.work && toPlain(own.work));
  lessonStore(workbench).setState({ progress: isChanged ? { ...progress, work, discarded } : progress });
  if (isChanged) applyOtherTabWork(workbench, work, own.work);
}

/**
 * Saves each edit of the learner's work, and applies other tabs' edits, until the returned function is
 * called.
 */
export function startSavingWork(workbench: Workbench): () => void {
  const state = workState(workbench);
  const { id, progress } = lessonStore(workbench).getState();
  state.suspendedHistory = { past: progress.discarded ? [progress.discarded] : [], future: [] };
  return stopAll(
    workbench.editor.subscribe(({ committed }, before) => {
      if (committed !== before.committed && !state.suspendedHistory && !state.isApplyingOtherTab)
        updateProgress(workbench, { work: committed, discarded: undefined });
    }),
    watchProgress(workbench.storage.local, id, (stored) => mergeOtherTabProgress(workbench, stored)),
  );
}
