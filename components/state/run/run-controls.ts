import { displayedDocument } from '@/components/features/canvas/view/displayed-document';
import { stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { isSameForRun } from '@/lib/document/identity';
import type { StepInput } from '@/lib/document/steps';
import { deepEqual } from '@/lib/document/table';
import type { BrokerSummary, RunHandle } from '@/lib/host/run-host';
import { commitDraft, useEditor } from '../editor/editor';
import { player } from '../playback/player';
import { jumpToLive, paceOf, stepForward, useTimeState, watchForPresent } from '../playback/time-controls';
import { ONLY_WATCHING, useRole } from '../role';
import { useRunStatus } from './run-status';
import { actorsDiffer } from './run-sync';
import { chooseBroker, joinedRun, currentDrawing, rejoin, runSync } from './sync-environment';

// The actions that the page's controls perform on the run.

/** Performs steps in order, starting the run first if there is none. */
export function performSteps(...steps: StepInput[]): void {
  const { viewer } = useRole.getState();
  if (viewer) return viewer.canSend ? viewer.perform(steps) : showToast(ONLY_WATCHING, { calm: true });
  commitDraft();
  const actorsChanged = actorsDiffer(steps, displayedDocument(), useEditor.getState().document);
  jumpToLive();
  if (actorsChanged)
    return showToast('This has been changed since then, so nothing was done. You are back in the present.', {
      calm: true,
    });
  const { virtual, paused } = useTimeState.getState();
  if (paused && !virtual)
    showToast('The broker does this now, but the picture is paused. Step forward, or resume, to see it.', {
      calm: true,
    });
  runSync.perform(steps);
}

/** Ends the run, which removes everything that it created from the broker. */
export function resetRun(): void {
  runSync.reset();
}

export function ensureRun(): Promise<RunHandle | undefined> {
  commitDraft();
  return runSync.start();
}

export function startFreshRun(): Promise<RunHandle | undefined> {
  commitDraft();
  resetRun();
  return ensureRun();
}

export function runAgain(): void {
  resetRun();
  performSteps();
}

/** Keeps the drawing and restarts its run on another broker. Messages do not move to the new broker. */
export function switchBroker(broker: string): void {
  const wasRunning = joinedRun() !== undefined;
  resetRun();
  chooseBroker(broker);
  if (wasRunning) performSteps();
}

/** Steps to the next event. The built-in broker's clock may first have to advance to that event. */
export function stepRun(): void {
  if (stepForward()) return;
  const until = (): number | undefined => player.timeline.nextChangeAfter(player.playhead.target);
  runSync.withClient((client) => client.setClock({ step: { until: until() } }));
}

/**
 * Keeps the run in sync with the open drawing and the time controls, until the returned function is called.
 */
export function startRunSync(brokers: BrokerSummary[]): () => void {
  useRunStatus.setState({ brokers });
  chooseBroker(brokers[0]?.name ?? '');
  rejoin();
  return stopAll(
    watchForPresent(),
    useTimeState.subscribe((now, before) => {
      if (now.virtual && !deepEqual(paceOf(now), paceOf(before))) runSync.setPace(paceOf(now));
    }),
    useEditor.subscribe(({ document, committed, drawingId }, before) => {
      if (drawingId !== before.drawingId) return runSync.setDrawing(currentDrawing());
      if (
        document !== before.document &&
        !useTimeState.getState().live &&
        !isSameForRun(document, before.document)
      )
        jumpToLive();
      if (committed !== before.committed) runSync.setDrawing(currentDrawing());
    }),
  );
}
