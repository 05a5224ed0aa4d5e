import { find, runsTheSame } from '@/lib/document/identity';
import { loadStep } from '@/lib/document/load';
import type { Document } from '@/lib/document/schema';
import { actorOf, type StepInput } from '@/lib/document/steps';
import { equal } from '@/lib/document/table';
import type { BrokerSummary } from '@/lib/run/protocol';
import type { Loss } from '@/lib/run/losses';
import { Serial } from '@/lib/run/serial';
import { shownDocument } from '../canvas/shown';
import { edit, settle, undo, useEditor } from '../editor/store';
import { checks, errorsOf } from '../problems/problems';
import { stopAll } from '../ui/browser';
import { ONLY_WATCHING, useRole } from '../ui/role';
import { tell } from '../ui/toasts';
import { RequestFailed, type RunClient } from './client';
import { chooseBroker, currentLink, forgetHistory, loseRun, rejoin, startRun, unlink } from './link';
import { player } from './player';
import { useSession } from './status';
import { attend, paceOf, stepForward, useTransport, watchForPresent } from './transport';

/** A step keeps its turn for this long at most: it ends when the broker is quiet, and Stop must get through. */
const STEP_TURN_MS = 500;

/** Starting, editing and resetting take turns, so a step always follows the edits made before it. */
const turns = new Serial();

/** Counts the edits that the user took back rather than lose messages. What was waiting behind one is dropped. */
let declined = 0;

export function fail(error: unknown): undefined {
  if (!(error instanceof RequestFailed)) throw error;
  if (error.failure.code === 'no-such-run') loseRun(error.failure);
  else tell(error.message);
}

/** Takes a turn with the drawing as it is now, whatever has been typed by the time that the turn comes. */
function inTurn<Result>(task: (document: Document) => Promise<Result>): Promise<Result | undefined> {
  const { committed, drawing } = useEditor.getState();
  const before = declined;
  return turns
    .run(async () => {
      await checks.load();
      return before === declined && drawing === useEditor.getState().drawing ? task(committed) : undefined;
    })
    .catch(fail);
}

const appliedDocument = (): Document | undefined => currentLink()?.applied ?? player.reel.present.document;

function mayDiscard(losses: Loss[]): Promise<boolean> {
  return new Promise<boolean>((answer) => useSession.setState({ question: { losses, answer } })).finally(() =>
    useSession.setState({ question: undefined }),
  );
}

/** Brings the run up to a document. False when the user chose to keep messages and lose the edit. */
async function synchronise(document: Document): Promise<boolean> {
  const [link, applied] = [currentLink(), appliedDocument()];
  const heldBack = errorsOf(document).length > 0 && (link !== undefined || useSession.getState().heldBack);
  useSession.setState({ heldBack });
  if (!link || heldBack) return true;
  try {
    if (!applied || !runsTheSame(applied, document))
      useSession.setState(await link.client.update(document, true));
  } catch (error) {
    const losses = error instanceof RequestFailed ? error.failure.losses : undefined;
    // The edit may have been made all the same, which the log will show.
    if (error instanceof RequestFailed && !losses) link.applied = undefined;
    if (!losses) throw error;
    if (!(await mayDiscard(losses))) {
      declined++;
      const previous = useEditor.getState().past.at(-1);
      if (!applied || (previous && runsTheSame(previous, applied))) undo();
      else edit(({ script, notes }) => ({ ...applied, script, notes }));
      return false;
    }
    useSession.setState(await link.client.update(document, false));
  }
  link.applied = document;
  return true;
}

/** Whether two documents disagree about a producer or a consumer that some steps would set going. */
function actorsDiffer(steps: StepInput[], a: Document, b: Document): boolean {
  return steps.some((step) => {
    const actor = ['send', 'repeat', 'start', 'resume'].includes(step.do) && actorOf(loadStep(step));
    return actor && !equal(find(a, actor), find(b, actor));
  });
}

/** A drawing with errors starts no run. One that is running goes on, but not with a producer or consumer that it lacks. */
function isHeldBack(document: Document, steps: StepInput[]): boolean {
  const [[error], applied] = [errorsOf(document), currentLink() && appliedDocument()];
  if (!error || (applied && !actorsDiffer(steps, applied, document))) return false;
  useSession.setState({ heldBack: true });
  if (applied)
    tell(`This has changed since the drawing was last applied. First mend the error. ${error.message}`);
  return true;
}

/** The run, started or brought up to a document, unless something stands in the way. */
async function prepare(document: Document, steps: StepInput[]): Promise<RunClient | undefined> {
  if (isHeldBack(document, steps)) return undefined;
  if (!currentLink()) await startRun(document);
  return (await synchronise(document)) ? currentLink()?.client : undefined;
}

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

  const act = async (client: RunClient): Promise<void> => {
    try {
      for (const step of steps) await client.step(step);
    } catch (error) {
      if (client === currentLink()?.client) fail(error);
    }
  };
  void inTurn(async (document) => {
    const client = await prepare(document, steps);
    if (client) await Promise.race([act(client), new Promise((resume) => setTimeout(resume, STEP_TURN_MS))]);
  });
}

/** Ends the run, which removes everything that it made from the broker. */
export function reset(): void {
  useSession.getState().question?.answer(false);
  void turns.run(async () => {
    const ending = unlink();
    forgetHistory();
    useSession.setState({ heldBack: false });
    await ending;
  });
}

export function startedRun(): Promise<RunClient | undefined> {
  settle();
  return inTurn((document) => prepare(document, []));
}

export function freshRun(): Promise<RunClient | undefined> {
  settle();
  reset();
  return startedRun();
}

export function runAgain(): void {
  reset();
  perform();
}

/** The drawing stays as it is. A run does not: its messages are on the broker that it was on. */
export function switchBroker(broker: string): void {
  const wasRunning = currentLink() !== undefined;
  reset();
  chooseBroker(broker);
  if (wasRunning) perform();
}

/** Goes on to the next event, which the built-in broker may first have to reach. */
export function step(): void {
  if (stepForward()) return;
  const until = (): number | undefined => player.reel.cueAfter(player.playhead.target);
  turns.run(() => currentLink()?.client.setClock({ step: { until: until() } })).catch(fail);
}

/** Keeps the run in step with the open drawing and the transport, until the returned function is called. */
export function keepRunInStep(brokers: BrokerSummary[]): () => void {
  useSession.setState({ brokers });
  chooseBroker(brokers[0]?.name ?? '');
  rejoin();
  return stopAll(
    watchForPresent(),
    useTransport.subscribe((now, before) => {
      if (now.virtual && !equal(paceOf(now), paceOf(before)))
        turns.run(() => currentLink()?.client.setClock(paceOf(now))).catch(fail);
    }),
    useEditor.subscribe(({ document, committed, drawing }, before) => {
      if (drawing !== before.drawing) return reset();
      if (
        document !== before.document &&
        !useTransport.getState().live &&
        !runsTheSame(document, before.document)
      )
        attend();
      if (committed !== before.committed) void inTurn(synchronise);
    }),
  );
}
