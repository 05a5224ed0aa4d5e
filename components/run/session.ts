import { create } from 'zustand';
import type { Document } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import { equal } from '@/lib/document/table';
import type { Placement } from '@/lib/run/broker';
import type { BrokerSummary } from '@/lib/run/protocol';
import type { Loss } from '@/lib/run/run';
import { Serial } from '@/lib/run/serial';
import type { RunEvent } from '@/lib/trace/events';
import { describeSubject } from '@/lib/trace/words';
import { edit, settle, undo, useEditor } from '../editor/store';
import { tell } from '../ui/toasts';
import { RequestFailed, RunClient } from './client';
import { player } from './player';

export interface SessionState {
  brokers: BrokerSummary[];
  broker: string;
  phase: 'idle' | 'starting' | 'running' | 'reconnecting' | 'ended';
  placement?: Placement;
  /** Why the run ended, when the user did not end it. */
  endReason?: string;
  /** An edit that waits for the user's leave to discard messages. */
  question?: { losses: Loss[]; answer(discard: boolean): void };
}

export const useSession = create<SessionState>(() => ({ brokers: [], broker: '', phase: 'idle' }));

/** Starting, editing and resetting take turns, so a step always follows the edits made before it. */
const turns = new Serial();
let current: { client: RunClient; applied: Document } | undefined;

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

async function start(): Promise<void> {
  const { committed } = useEditor.getState();
  player.reset();
  useSession.setState({ phase: 'starting', endReason: undefined });
  try {
    const client = await RunClient.create(committed, useSession.getState().broker);
    current = { client, applied: committed };
    useSession.setState({ phase: 'running', placement: client.run.placement });
    client.watch({
      events: receive,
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
async function synchronise(): Promise<boolean> {
  const run = current;
  const { committed } = useEditor.getState();
  if (!run) return true;
  try {
    if (!runsTheSame(run.applied, committed)) await run.client.update(committed, true);
  } catch (error) {
    const losses = error instanceof RequestFailed ? error.failure.losses : undefined;
    if (!losses) throw error;
    if (!(await mayDiscard(losses))) {
      if (useEditor.getState().past.at(-1) === run.applied) undo();
      else edit(() => run.applied);
      return false;
    }
    await run.client.update(committed, false);
  }
  run.applied = committed;
  return true;
}

/** Performs steps in order, starting the run first if there is none. */
export function perform(...steps: StepInput[]): void {
  settle();
  const ready = turns.run(async () => {
    if (!current) await start();
    return (await synchronise()) ? current?.client : undefined;
  });
  // Outside the turns: a step waits for the broker to go quiet, and Stop must get through meanwhile.
  const act = async (client: RunClient | undefined): Promise<void> => {
    try {
      for (const step of steps) await client?.step(step);
    } catch (error) {
      if (client === current?.client) throw error;
    }
  };
  ready.then(act).catch(fail);
}

/** Ends the run, which removes everything that it made from the broker. */
export function reset(): void {
  useSession.getState().question?.answer(false);
  void turns.run(async () => {
    const ending = current?.client.end();
    current = undefined;
    player.reset();
    useSession.setState({ phase: 'idle', placement: undefined, endReason: undefined });
    await ending;
  });
}

/** Applies every edit to the run, until the returned function is called. */
export function keepRunInStep(brokers: BrokerSummary[]): () => void {
  useSession.setState({ brokers, broker: brokers[0]?.name });
  return useEditor.subscribe(({ committed, drawing }, before) => {
    if (drawing !== before.drawing) reset();
    else if (committed !== before.committed) {
      turns.run(async () => drawing === useEditor.getState().drawing && synchronise()).catch(fail);
    }
  });
}
