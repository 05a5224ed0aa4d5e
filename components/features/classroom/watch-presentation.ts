import { isMessageId } from '@/components/features/message/message-selection';
import { storeHook } from '@/components/state/hooks';
import { request } from '@/components/state/host/request';
import { forwardFeed, openSocket } from '@/components/state/host/socket';
import { isFramed, siteUrl } from '@/components/state/page';
import { createRunWatcher, stopPlayback } from '@/components/state/run/run-watcher';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import { loadDocument, parseJson } from '@/lib/document/io/load';
import type { StepInput } from '@/lib/document/steps';
import type { Failure } from '@/lib/host/failure';
import type { PlayheadReport, PresentationSocketAuth } from '@/lib/host/presentation-protocol';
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

export const viewerStore = perWorkbench(
  () =>
    new Store<ViewerState>({
      connected: false,
      maySend: false,
      presenterIsAway: false,
    }),
);
export const useViewerState = storeHook(viewerStore);

/** A page in another site's frame never reaches a real broker, so there a viewer can only watch it. */
export const isBarredByFrame = ({ virtual }: { virtual: boolean }): boolean => isFramed() && !virtual;

async function sendSteps(workbench: Workbench, id: string, steps: StepInput[]): Promise<void> {
  try {
    for (const step of steps)
      await request('POST', siteUrl(`/api/presentations/${id}/steps`), undefined, step);
  } catch (error) {
    return showToast((error as Error).message);
  }
  if (workbench.time.getState().paused)
    showToast('Sent. You will see it when the presenter resumes.', { isInfo: true });
}

function showDrawing(workbench: Workbench, json: string, name: string): void {
  const { editor } = workbench;
  const [document, drawing] = [loadDocument(parseJson(json)), `watched ${name}`];
  const { drawingId: shown, document: before } = editor.getState();
  if (drawing === shown)
    keepWholeDrawingInView(workbench, before, document, () => editor.replaceDocument(document));
  else editor.openDocument(document, drawing);
}

/** Shows a presentation until the returned function is called. */
export function watchPresentation(workbench: Workbench, id: string): () => void {
  const store = viewerStore(workbench);
  const { player } = workbench;
  const auth: PresentationSocketAuth = { presentation: id };
  let lastPlayhead: { report: PlayheadReport; at: number } | undefined;
  let runHasEnded = false;

  const perform = (steps: StepInput[]): void => void sendSteps(workbench, id, steps);
  const setRole = (): void => {
    const { connected, maySend } = store.getState();
    const isRunning = workbench.run.getState().phase === 'running';
    workbench.role.setState({
      viewer: {
        canSend: connected && maySend && isRunning && !isBarredByFrame(workbench.time.getState()),
        perform,
      },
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

  workbench.layout.setState({ dragPans: true });
  setRole();

  const watcher = createRunWatcher(workbench, {
    connection: (state) =>
      store.setState(state === 'connected' ? { connected: true, failure: undefined } : { connected: false }),
    ended(endReason) {
      runHasEnded = true;
      workbench.run.setState({ phase: 'ended', endReason });
    },
    failure(failure) {
      store.setState({ failure, connected: false });
      lastPlayhead = undefined;
      workbench.time.setState({ paused: false, live: true, rewound: false });
      workbench.run.setState({ phase: 'ended' });
      stopPlayback(player);
    },
  });
  const socket = openSocket(auth, watcher.failure);
  forwardFeed(socket, auth, watcher);
  socket.on('room', (room) => store.setState(room));
  socket.on('drawing', (json, name) => showDrawing(workbench, json, name));
  socket.on('run', (run) => {
    if (run?.number !== auth.run) {
      Object.assign(auth, { run: run?.number, after: 0 });
      runHasEnded = false;
      player.reset();
      // The next run numbers its messages from 1 again, so the selected message id would mean another
      // message.
      workbench.editor.select(
        workbench.editor.getState().selection.filter((selected) => !isMessageId(selected)),
      );
    }
    if (run) workbench.run.chooseBroker(run.broker);
    if (!runHasEnded) workbench.run.setState({ phase: run ? 'running' : 'idle', endReason: undefined });
  });
  socket.on('playhead', (report) => {
    const { speed, paused, replay } = report;
    lastPlayhead = { report, at: performance.now() };
    followPlayhead();
    workbench.time.setState({ speed, paused, live: !replay, rewound: replay?.rewound ?? false });
    player.requestFrame();
  });

  return stopAll(
    store.subscribe(setRole),
    workbench.run.subscribe(setRole),

    player.onFrame(followPlayhead),
    () => void socket.off().disconnect(),
  );
}
