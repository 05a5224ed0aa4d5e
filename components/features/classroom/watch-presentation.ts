import { create } from 'zustand';
import { listenForKeys } from '@/components/features/commands/keyboard';
import { isMessageId } from '@/components/features/message/message-selection';
import { replaceDocument, openDocument, select, useEditor } from '@/components/state/editor/editor';
import { request } from '@/components/state/host/request';
import { openSocket } from '@/components/state/host/socket';
import { useLayout } from '@/components/state/layout';
import { player } from '@/components/state/playback/player';
import { useTimeState } from '@/components/state/playback/time-controls';
import { useRole } from '@/components/state/role';
import { useRunStatus } from '@/components/state/run/run-status';
import { chooseBroker } from '@/components/state/run/sync-environment';
import { stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { loadDocument, parseJson } from '@/lib/document/io/load';
import type { StepInput } from '@/lib/document/steps';
import type { Failure } from '@/lib/host/failure';
import type { PlayheadReport, PresentationSocketAuth } from '@/lib/host/presentation-protocol';
import type { BrokerSummary } from '@/lib/host/run-host';
import { MAX_LAG_MS } from '@/lib/playback/playback-delay';
import { keepWholeDrawingInView } from './keep-in-view';

// The viewer's side of a presentation. A viewer never starts autosave, so it cannot overwrite a saved
// drawing.

interface ViewerState {
  connected: boolean;
  maySend: boolean;
  presenterIsAway: boolean;
  /** Why the presentation can no longer be watched. */
  failure?: Failure;
}

export const useViewerState = create<ViewerState>(() => ({
  connected: false,
  maySend: false,
  presenterIsAway: false,
}));

async function sendSteps(id: string, steps: StepInput[]): Promise<void> {
  try {
    for (const step of steps) await request('POST', `/api/presentations/${id}/steps`, undefined, step);
  } catch (error) {
    return showToast((error as Error).message);
  }
  if (useTimeState.getState().paused)
    showToast('Sent. You will see it when the presenter resumes.', { calm: true });
}

function showDrawing(json: string, name: string): void {
  const [document, drawing] = [loadDocument(parseJson(json)), `watched ${name}`];
  const { drawingId: shown, document: before } = useEditor.getState();
  if (drawing === shown) keepWholeDrawingInView(before, document, () => replaceDocument(document));
  else openDocument(document, drawing);
}

/** Shows a presentation until the returned function is called. */
export function watchPresentation(id: string, brokers: BrokerSummary[]): () => void {
  const auth: PresentationSocketAuth = { presentation: id };
  let lastPlayhead: { report: PlayheadReport; at: number } | undefined;
  let runHasEnded = false;

  const perform = (steps: StepInput[]): void => void sendSteps(id, steps);
  const setRole = (): void => {
    const { connected, maySend } = useViewerState.getState();
    useRole.setState({
      viewer: { canSend: connected && maySend && useRunStatus.getState().phase === 'running', perform },
    });
  };
  // This runs on every frame, because the playhead cannot pass the present, and a viewer who joins late has
  // not received the present yet.
  const followPlayhead = (): void => {
    if (!lastPlayhead?.report.replay) return void (player.playhead.replay = undefined);
    const { time, rate } = lastPlayhead.report.replay;
    player.playhead.replay =
      rate > 0
        ? { time: time + (performance.now() - lastPlayhead.at) * rate, rate }
        : { time: player.playhead.replay?.time ?? time, rate, goal: time };
  };

  useRunStatus.setState({ brokers });
  useLayout.setState({ dragPans: true });
  setRole();

  const socket = openSocket(auth, (failure) => {
    useViewerState.setState({ failure, connected: false });
    lastPlayhead = undefined;
    useTimeState.setState({ paused: false, live: true, rewound: false });
    useRunStatus.setState({ phase: 'ended' });
    player.playhead.stopAt(player.playhead.present + 2 * MAX_LAG_MS);
  });
  socket.on('connect', () => useViewerState.setState({ connected: true, failure: undefined }));
  socket.on('disconnect', () => useViewerState.setState({ connected: false }));
  socket.on('room', (room) => useViewerState.setState(room));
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
    if (!runHasEnded) useRunStatus.setState({ phase: run ? 'running' : 'idle', endReason: undefined });
  });
  socket.on('events', (events, now) => {
    const last = events.at(-1);
    auth.after = last?.seq ?? auth.after;
    player.receive(events, now);
    if (last?.type !== 'ended') return;
    runHasEnded = true;
    player.playhead.stopAt(last.at + 2 * MAX_LAG_MS);
    useRunStatus.setState({ phase: 'ended', endReason: last.reason });
  });
  socket.on('snapshot', (state, seq, at) => {
    auth.after = seq;
    player.reset({ state, at });
  });
  socket.on('clock', (pace, now) => player.playhead.setPace(pace, now, performance.now()));
  socket.on('playhead', (report) => {
    const { speed, paused, replay } = report;
    lastPlayhead = { report, at: performance.now() };
    followPlayhead();
    useTimeState.setState({ speed, paused, live: !replay, rewound: replay?.rewound ?? false });
    player.requestFrame();
  });

  return stopAll(
    useViewerState.subscribe(setRole),
    useRunStatus.subscribe(setRole),
    listenForKeys(),
    player.play(),
    player.onFrame(followPlayhead),
    () => void socket.off().disconnect(),
  );
}
