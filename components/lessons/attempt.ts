import type { Challenge } from '@/lib/lessons/schema';
import { pinned } from '../editor/graph';
import { edit, select, settle, useEditor } from '../editor/store';
import { tell } from '../ui/toasts';
import { judgeAside } from './judging';
import { frame, putOnCanvas } from './pages';
import { stopPlaying } from './playing';
import { advance, clearPage, useLesson } from './store';

// What a learner does with a challenge.

export async function check(challenge: Challenge): Promise<void> {
  settle();
  // That closes the inspector, where it shares its room with the verdict.
  select([]);
  const [{ committed: document }, checking] = [useEditor.getState(), new AbortController()];
  useLesson.getState().checking?.abort();
  useLesson.setState({ checking, checked: undefined, watched: undefined, mishap: undefined });
  try {
    const verdict = await judgeAside(challenge, document, checking.signal);
    useLesson.setState({ checking: undefined, checked: { verdict, document } });
    if (verdict.passed) advance({ passed: true });
  } catch (error) {
    if (checking.signal.aborted) return;
    const mishap = `The check could not be finished. ${(error as Error).message}`;
    useLesson.setState({ checking: undefined, mishap });
  }
}

/** The solution takes the canvas for a while. The learner's work stays as it is. */
export function showSolution(challenge: Challenge, showsSolution: boolean): void {
  settle();
  const { hinted, progress } = useLesson.getState();
  clearPage();
  useLesson.setState({ hinted, showsSolution });
  putOnCanvas(showsSolution ? challenge.solution : (progress.work ?? challenge.start));
  frame();
}

export function startOver(challenge: Challenge): void {
  stopPlaying();
  clearPage();
  edit(() => pinned(challenge.start));
  select([]);
  frame();
  tell('The challenge is back at its start. Undo brings your drawing back.', { calm: true });
}
