import { create } from 'zustand';
import { find, refTo } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import { equal } from '@/lib/document/table';
import type { Placement } from '@/lib/run/broker';
import type { Pace } from '@/lib/run/clock';
import type { BrokerSummary } from '@/lib/run/protocol';
import type { Loss } from '@/lib/run/run';
import { Serial } from '@/lib/run/serial';
import type { RunEvent } from '@/lib/trace/events';
import { describeSubject } from '@/lib/trace/words';
import { errorsOf } from '../problems/problems';
import { edit, settle, undo, useEditor } from '../editor/store';
import { tell } from '../ui/toasts';
import { RequestFailed, RunClient } from './client';
import { player } from './player';

export interface SessionState {
  brokers: BrokerSummary[];
  broker: string;
  phase: 'idle' | 'starting' | 'running' | 'reconnecting' | 'ended';
  placement?: Placement;
  /** Of the built-in broker's clock. */
  pace: Pace;
  /** Whether errors have kept the drawing from the broker, since it last had none. */
  heldBack: boolean;
  /** Why the run ended, when the user did not end it. */
  endReason?: string;
  /** An edit that waits for the user's leave to discard messages. */
  question?: { losses: Loss[]; answer(discard: boolean): void };
}

export const useSession = create<SessionState>(() => ({
  brokers: [],
  broker: '',
  phase: 'idle',
  pace: { speed: 1, paused: false },
  heldBack: false,
}));

/** Starting, editing and resetting take turns, so a step always follows the edits made before it. */
const turns = new Serial();
let current: { client: RunClient; applied: Document } | undefined;

/** Counts the edits that the user took back rather than lose messages. What was waiting behind one is dropped. */
let declined = 0;

/** A step keeps its turn for this long at most: it ends when the broker is quiet, and Stop must get through. */
const STEP_TURN_MS = 500;

/** Takes a turn with the drawing as it is now, whatever has been typed by the time that the turn comes. */
function inTurn(task: (document: Document) => Promise<unknown>): void {
  const { committed, drawing } = useEditor.getState();
  const before = declined;
  turns
    .run(async () => before === declined && drawing === useEditor.getState().drawing && task(committed))
    .catch(fail);
}

function runsTheSame(a: Document, b: Document): boolean {
  const played = ['exchanges', 'queues', 'bindings', 'policies', 'producers', 'consumers'] as const;
  return played.every((list) => equal(a[list], b[list]));
}

function fail(error: unknown): void {
  if (!(error instanceof RequestFailed)) throw error;
  if (error.failure.code === 'no-such-run') ended(error.message);
  else tell(error.message);
}

function ended(endReason: string): void {
  if (!current) return;
  void current.client.end();
  current = undefined;
  useSession.setState({ phase: 'ended', placement: undefined, endReason });
}

function receive(events: RunEvent[], now: number): void {
  player.receive(events, now);
  for (const event of events) {
    if (event.type === 'ended') ended(event.reason);
    // Policies are the one thing with no place on the canvas.
    if (event.type === 'refused' && event.subject.kind === 'policy') {
      tell(`The broker refused ${describeSubject(event.subject)}. ${event.explanation}`);
    }
  }
}

async function start(committed: Document): Promise<void> {
  const { broker, pace } = useSession.getState();
  player.reset();
  useSession.setState({ phase: 'starting', endReason: undefined });
  try {
    const client = await RunClient.create(committed, broker, pace);
    current = { client, applied: committed };
    useSession.setState({ phase: 'running', placement: client.run.placement });
    client.watch({
      events: receive,
      clock: (told, now) => player.playhead.setPace(told, now, performance.now()),
      failure: ({ message }) => ended(message),
      connected: (connected) => useSession.setState({ phase: connected ? 'running' : 'reconnecting' }),
    });
  } catch (error) {
    useSession.setState({ phase: 'idle' });
    throw error;
  }
}

function mayDiscard(losses: Loss[]): Promise<boolean> {
  return new Promise<boolean>((answer) => useSession.setState({ question: { losses, answer } })).finally(() =>
    useSession.setState({ question: undefined }),
  );
}

/** Brings the run up to the document. False when the user chose to keep messages and lose the edit. */
async function synchronise(committed: Document): Promise<boolean> {
  const run = current;
  const heldBack = errorsOf(committed).length > 0 && (run !== undefined || useSession.getState().heldBack);
  useSession.setState({ heldBack });
  if (!run || heldBack) return true;
  try {
    if (!runsTheSame(run.applied, committed)) await run.client.update(committed, true);
  } catch (error) {
    const losses = error instanceof RequestFailed ? error.failure.losses : undefined;
    if (!losses) throw error;
    if (!(await mayDiscard(losses))) {
      declined++;
      if (useEditor.getState().past.at(-1) === run.applied) undo();
      else edit(() => run.applied);
      return false;
    }
    await run.client.update(committed, false);
  }
  run.applied = committed;
  return true;
}

/** A drawing with errors starts no run. One that is running goes on, but not with a producer or consumer that it lacks. */
function isHeldBack(committed: Document, steps: StepInput[]): boolean {
  const [error] = errorsOf(committed);
  const isStale = (step: StepInput): boolean => {
    const vhost = step.vhost ?? '/';
    const actor =
      step.do === 'send' || step.do === 'repeat'
        ? refTo('producer', vhost, step.producer)
        : step.do === 'start' && refTo('consumer', vhost, step.consumer);
    return actor && current !== undefined && !equal(find(current.applied, actor), find(committed, actor));
  };
  if (!error || (current && !steps.some(isStale))) return false;
  useSession.setState({ heldBack: true });
  if (current)
    tell(`This has changed since the drawing was last applied. First mend the error. ${error.message}`);
  return true;
}

export function setPace(change: Partial<Pace>): void {
  useSession.setState(({ pace }) => ({ pace: { ...pace, ...change } }));
  turns.run(() => current?.client.setClock(change)).catch(fail);
}

/** Moves a paused clock on to the next thing that the picture or the broker has to show. */
export function stepClock(): void {
  const step = async (): Promise<void> => {
    const until = player.picture.cueAfter(player.playhead.target);
    await current?.client.setClock({ step: { until } });
  };
  turns.run(step).catch(fail);
}

/** The drawing stays as it is. A run does not: its messages are on the broker that it was on. */
export function switchBroker(broker: string): void {
  const wasRunning = current !== undefined;
  reset();
  useSession.setState({ broker });
  if (wasRunning) perform();
}

/** Performs steps in order, starting the run first if there is none. */
export function perform(...steps: StepInput[]): void {
  settle();
  const act = async (client: RunClient): Promise<void> => {
    try {
      for (const step of steps) await client.step(step);
    } catch (error) {
      if (client === current?.client) fail(error);
    }
  };
  inTurn(async (document) => {
    if (isHeldBack(document, steps)) return;
    if (!current) await start(document);
    if (!(await synchronise(document)) || !current) return;
    await Promise.race([act(current.client), new Promise((resume) => setTimeout(resume, STEP_TURN_MS))]);
  });
}

/** Ends the run, which removes everything that it made from the broker. */
export function reset(): void {
  useSession.getState().question?.answer(false);
  void turns.run(async () => {
    const ending = current?.client.end();
    current = undefined;
    player.reset();
    useSession.setState({ phase: 'idle', placement: undefined, endReason: undefined, heldBack: false });
    await ending;
  });
}

/** Applies every edit to the run, until the returned function is called. */
export function keepRunInStep(brokers: BrokerSummary[]): () => void {
  useSession.setState({ brokers, broker: brokers[0]?.name });
  return useEditor.subscribe(({ committed, drawing }, before) => {
    if (drawing !== before.drawing) reset();
    else if (committed !== before.committed) inTurn(synchronise);
  });
}
