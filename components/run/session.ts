import { runsTheSame } from '@/lib/document/identity';
import type { StepInput } from '@/lib/document/steps';
import { equal } from '@/lib/document/table';
import type { BrokerSummary, RunHandle } from '@/lib/host/run-host';
import { shownDocument } from '../canvas/shown';
import { settle, useEditor } from '../editor/store';
import { stopAll } from '../ui/browser';
import { ONLY_WATCHING, useRole } from '../ui/role';
import { tell } from '../ui/toasts';
import { chooseBroker, currentLink, openDrawing, rejoin, runSync } from './link';
import { player } from './player';
import { actorsDiffer } from './run-sync';
import { useSession } from './status';
import { attend, paceOf, stepForward, useTransport, watchForPresent } from './transport';

// The actions that the page's controls perform on the run.

/** Performs steps in order, starting the run first if there is none. */
export function perform(...steps: StepInput[]): void {
  const { viewer } = useRole.getState();
  if (viewer) return viewer.canSend ? viewer.perform(steps) : tell(ONLY_WATCHING, { calm: true });
  settle();
  const wasOlder = actorsDiffer(steps, shownDocument(), useEditor.getState().document);
  attend();
  if (wasOlder)
    return tell('This has been changed since then, so nothing was done. You are back in the present.', {
      calm: true,
    });
  const { virtual, paused } = useTransport.getState();
  if (paused && !virtual)
    tell('The broker does this now, but the picture is paused. Step forward, or resume, to see it.', {
      calm: true,
    });
  runSync.perform(steps);
}

/** Ends the run, which removes everything that it created from the broker. */
export function reset(): void {
  runSync.reset();
}

export function startedRun(): Promise<RunHandle | undefined> {
  settle();
  return runSync.start();
}

export function freshRun(): Promise<RunHandle | undefined> {
  settle();
  reset();
  return startedRun();
}

export function runAgain(): void {
  reset();
  perform();
}

/** Keeps the drawing and restarts its run on another broker. Messages do not move to the new broker. */
export function switchBroker(broker: string): void {
  const wasRunning = currentLink() !== undefined;
  reset();
  chooseBroker(broker);
  if (wasRunning) perform();
}

/** Steps to the next event. The built-in broker's clock may first have to advance to that event. */
export function step(): void {
  if (stepForward()) return;
  const until = (): number | undefined => player.reel.cueAfter(player.playhead.target);
  runSync.withClient((client) => client.setClock({ step: { until: until() } }));
}

/**
 * Keeps the run in sync with the open drawing and the time controls, until the returned function is called.
 */
export function keepRunInStep(brokers: BrokerSummary[]): () => void {
  useSession.setState({ brokers });
  chooseBroker(brokers[0]?.name ?? '');
  rejoin();
  return stopAll(
    watchForPresent(),
    useTransport.subscribe((now, before) => {
      if (now.virtual && !equal(paceOf(now), paceOf(before))) runSync.setPace(paceOf(now));
    }),
    useEditor.subscribe(({ document, committed, drawing }, before) => {
      if (drawing !== before.drawing) return runSync.setDrawing(openDrawing());
      if (
        document !== before.document &&
        !useTransport.getState().live &&
        !runsTheSame(document, before.document)
      )
        attend();
      if (committed !== before.committed) runSync.setDrawing(openDrawing());
    }),
  );
}
