import { create } from 'zustand';
import { request } from '@/components/state/host/request';
import { openSocket } from '@/components/state/host/socket';
import { loadDocument, parseJson } from '@/lib/document/load';
import type { StepInput } from '@/lib/document/steps';
import type { Failure } from '@/lib/host/failure';
import type { PlayheadReport, PresentationSocketAuth } from '@/lib/host/presentation-protocol';
import type { BrokerSummary } from '@/lib/host/run-host';
import { MOST_LAG_MS } from '@/lib/trace/delay';
import { listenForKeys } from '../commands/keys';
import { mirror, openDocument, select, useEditor } from '../editor/store';
import { isMessageId } from '../message/selection';
import { chooseBroker } from '../run/link';
import { player } from '../run/player';
import { useSession } from '../run/status';
import { useTransport } from '../run/transport';
import { stopAll } from '../ui/browser';
import { useRole } from '../ui/role';
import { tell } from '../ui/toasts';
import { useArrangement } from '../ui/view';
import { keepingWholeInView } from './view';

// The viewer's side of a presentation. A viewer never starts autosave, so it cannot overwrite a saved
// drawing.

interface Watching {
  connected: boolean;
  maySend: boolean;
  presenterIsAway: boolean;
  /** Why the presentation can no longer be watched. */
  over?: Failure;
}

export const useWatching = create<Watching>(() => ({
  connected: false,
  maySend: false,
  presenterIsAway: false,
}));

async function send(id: string, steps: StepInput[]): Promise<void> {
  try {
    for (const step of steps) await request('POST', `/api/presentations/${id}/steps`, undefined, step);
  } catch (error) {
    return tell((error as Error).message);
  }
  if (useTransport.getState().paused)
    tell('Sent. You will see it when the presenter resumes.', { calm: true });
}

function showDrawing(json: string, name: string): void {
  const [document, drawing] = [loadDocument(parseJson(json)), `watched ${name}`];
  const { drawing: shown, document: before } = useEditor.getState();
  if (drawing === shown) keepingWholeInView(before, document, () => mirror(document));
  else openDocument(document, drawing);
}

/** Shows a presentation until the returned function is called. */
export function keepWatching(id: string, brokers: BrokerSummary[]): () => void {
  const auth: PresentationSocketAuth = { presentation: id };
  let told: { report: PlayheadReport; at: number } | undefined;
  let runHasEnded = false;

  const perform = (steps: StepInput[]): void => void send(id, steps);
  const setRole = (): void => {
    const { connected, maySend } = useWatching.getState();
    useRole.setState({
      viewer: { canSend: connected && maySend && useSession.getState().phase === 'running', perform },
    });
  };
  // This runs on every frame, because the playhead cannot pass the present, and a viewer who joins late has
  // not received the present yet.
  const followPlayhead = (): void => {
    if (!told?.report.replay) return void (player.playhead.replay = undefined);
    const { time, rate } = told.report.replay;
    player.playhead.replay =
      rate > 0
        ? { time: time + (performance.now() - told.at) * rate, rate }
        : { time: player.playhead.replay?.time ?? time, rate, goal: time };
  };

  useSession.setState({ brokers });
  useArrangement.setState({ hand: true });
  setRole();

  const socket = openSocket(auth, (over) => {
    useWatching.setState({ over, connected: false });
    told = undefined;
    useTransport.setState({ paused: false, live: true, rewound: false });
    useSession.setState({ phase: 'ended' });
    player.playhead.stopAt(player.playhead.present + 2 * MOST_LAG_MS);
  });
  socket.on('connect', () => useWatching.setState({ connected: true, over: undefined }));
  socket.on('disconnect', () => useWatching.setState({ connected: false }));
  socket.on('room', (room) => useWatching.setState(room));
  socket.on('drawing', showDrawing);
  socket.on('run', (run) => {
    if (run?.number !== auth.run) {
      Object.assign(auth, { run: run?.number, after: 0 });
      runHasEnded = false;
      player.reset();
      // The next run numbers its messages from 1 again, so the selected message id would mean another
      // message.
      select(useEditor.getState().selection.filter((selected) => !isMessageId(selected)));
    }
    if (run) chooseBroker(run.broker);
    if (!runHasEnded) useSession.setState({ phase: run ? 'running' : 'idle', endReason: undefined });
  });
  socket.on('events', (events, now) => {
    const last = events.at(-1);
    auth.after = last?.seq ?? auth.after;
    player.receive(events, now);
    if (last?.type !== 'ended') return;
    runHasEnded = true;
    player.playhead.stopAt(last.at + 2 * MOST_LAG_MS);
    useSession.setState({ phase: 'ended', endReason: last.reason });
  });
  socket.on('snapshot', (state, seq, at) => {
    auth.after = seq;
    player.reset({ state, at });
  });
  socket.on('clock', (pace, now) => player.playhead.setPace(pace, now, performance.now()));
  socket.on('playhead', (report) => {
    const { speed, paused, replay } = report;
    told = { report, at: performance.now() };
    followPlayhead();
    useTransport.setState({ speed, paused, live: !replay, rewound: replay?.rewound ?? false });
    player.wake();
  });

  return stopAll(
    useWatching.subscribe(setRole),
    useSession.subscribe(setRole),
    listenForKeys(),
    player.play(),
    player.onFrame(followPlayhead),
    () => void socket.off().disconnect(),
  );
}
