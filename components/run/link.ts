import type { Document } from '@/lib/document/schema';
import { equal } from '@/lib/document/table';
import { NO_SUCH_RUN, type CreatedRun, type Failure } from '@/lib/run/protocol';
import type { RunEvent } from '@/lib/trace/events';
import { MOST_LAG_MS } from '@/lib/trace/lanes';
import { describeSubject } from '@/lib/trace/terms';
import { useEditor } from '../editor/store';
import { remember } from '../ui/browser';
import { recallExclusive } from '../ui/tab-storage';
import { tell } from '../ui/toasts';
import { RequestFailed, RunClient } from './client';
import { player } from './player';
import { useSession } from './status';
import { paceOf, toPresent, useTransport } from './transport';

// This tab's link to its run on the server, which outlasts a reload.

const KEY = 'warren.run';

/** The failures that are not the drawing's, and that pass. */
const FAULTS = ['unreachable', 'broker-unavailable', 'starting', 'stopping'];

interface Link {
  client: RunClient;
  /** The document that the run has. After a reload, only its log knows. */
  applied?: Document;
}

let link: Link | undefined;

export const currentLink = (): Link | undefined => link;

export function chooseBroker(broker: string): void {
  useSession.setState({ broker });
  useTransport.setState({
    virtual: useSession.getState().brokers.some(({ name, virtual }) => name === broker && virtual),
  });
}

/** Ends the run. With a reason, the user did not ask for that, and its history stays on view. */
export async function unlink(endReason?: string): Promise<void> {
  if (!link && endReason !== undefined) return;
  const ending = link?.client.end();
  link = undefined;
  remember('sessionStorage', KEY, undefined);
  useSession.setState({
    phase: endReason === undefined ? 'idle' : 'ended',
    placement: undefined,
    endReason,
    startFailure: undefined,
    serverAway: false,
  });
  player.playhead.stopAt(player.playhead.present + 2 * MOST_LAG_MS);
  await ending;
}

export function loseRun({ code, message }: Failure): void {
  const forgotten =
    'The server no longer has it: Warren was restarted, or this page was away for too long. Your drawing is kept.';
  const reason = code === 'no-such-run' ? message.replace(NO_SUCH_RUN.lead, '') : message;
  void unlink(reason === NO_SUCH_RUN.unknown ? forgotten : reason);
}

function receive(events: RunEvent[], now: number): void {
  player.receive(events, now);
  for (const event of events) {
    if (event.type === 'ended') void unlink(event.reason);
    // Policies are the one thing with no place on the canvas.
    if (event.type === 'refused' && event.subject.kind === 'policy')
      tell(`The broker refused ${describeSubject(event.subject)}. ${event.explanation}`);
  }
}

function join(client: RunClient, applied?: Document): void {
  link = { client, applied };
  useSession.setState({ phase: 'running', placement: client.run.placement });
  let knowsPace = applied !== undefined;
  void client.watch({
    events: receive,
    snapshot: (state, _seq, at) => player.reset({ state, at }),
    clock(pace, now) {
      player.playhead.setPace(pace, now, performance.now());
      if (!knowsPace && !equal(pace, paceOf(useTransport.getState()))) useTransport.setState(pace);
      knowsPace = true;
    },
    failure: loseRun,
    connected: (connected) =>
      useSession.setState({ phase: connected ? 'running' : 'reconnecting', serverAway: false }),
    unreachable: () => useSession.setState({ phase: 'reconnecting', serverAway: true }),
  });
}

export function forgetHistory(): void {
  player.reset();
  toPresent();
}

export async function startRun(document: Document): Promise<void> {
  const { drawing } = useEditor.getState();
  forgetHistory();
  useSession.setState({ phase: 'starting', endReason: undefined, startFailure: undefined });
  try {
    const client = await RunClient.create(
      document,
      useSession.getState().broker,
      paceOf(useTransport.getState()),
    );
    remember('sessionStorage', KEY, { drawing, run: client.run });
    join(client, document);
  } catch (error) {
    const isFault = error instanceof RequestFailed && FAULTS.includes(error.failure.code);
    useSession.setState({ phase: 'idle', startFailure: isFault ? error.message : undefined });
    if (!isFault) throw error;
  }
}

/** Joins the run that this tab had before a reload, if it is of the drawing that is open. */
export function rejoin(): void {
  const { drawing, run } = recallExclusive<{ drawing: string; run: CreatedRun }>(KEY) ?? {};
  if (link || !run || drawing !== useEditor.getState().drawing) return;
  if (useSession.getState().brokers.some(({ name }) => name === run.broker)) chooseBroker(run.broker);
  join(new RunClient(run));
}
