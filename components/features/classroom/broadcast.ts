import { request } from '@/components/state/host/request';
import { openSocket } from '@/components/state/host/socket';
import { siteUrl } from '@/components/state/page';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import type { RequestFailed } from '@/lib/host/failure';
import type {
  CreatedPresentation,
  PlayheadReport,
  PresentationChange,
} from '@/lib/host/presentation-protocol';
import {
  onPresentationEnded,
  requestPresentation,
  RETRY_MS,
  startSendingControls,
} from './presenter-controls';
import { presenterStore } from './presenter-store';

/** The minimum interval between updates to the viewers, for example during a drag or a scrub. */
const UPDATE_INTERVAL_MS = 80;

/** The request of `startPresenting` that is in flight, so that a second call does not create a second presentation. */
const pendingStart = perWorkbench((): { request?: Promise<void> } => ({}));

/**
 * Starts a presentation. If there is one already, this fetches its URLs again, because they change with the
 * network.
 */
export function startPresenting(workbench: Workbench): Promise<void> {
  const [presenter, pending] = [presenterStore(workbench), pendingStart(workbench)];
  const existing = presenter.getState().presentation;
  const { committed: document, drawingId } = workbench.editor.getState();
  return (pending.request ??= (
    existing
      ? requestPresentation<CreatedPresentation>(existing, 'GET')
      : request<CreatedPresentation>('POST', siteUrl('/api/presentations'), undefined, {
          document,
          drawing: drawingId,
        })
  )
    .then((presentation) => {
      if (presenter.getState().presentation === existing) presenter.setState({ presentation });
    })
    .finally(() => (pending.request = undefined)));
}

function playheadReport(workbench: Workbench): PlayheadReport {
  const [{ speed, paused, rewound }, { replay }] = [workbench.time.getState(), workbench.player.playhead];
  return {
    speed,
    paused,
    replay: replay && { time: replay.goal ?? replay.time, rate: replay.rate, rewound },
  };
}

/**
 * The parts of a presentation that are sent separately. A part is sent when its `version` changes, and
 * `change` builds the request's body.
 */
function broadcastParts(
  workbench: Workbench,
): { name: string; version: unknown; change(): PresentationChange }[] {
  const { document, drawingId, needsLayout } = workbench.editor.getState();
  const run = workbench.run.isInBrowser ? undefined : workbench.run.handle?.info;
  const all = [
    // A drawing that is waiting for its layout would show all its nodes on top of each other.
    !needsLayout && { name: 'document', version: document, change: () => ({ document, drawing: drawingId }) },
    // A run that ended by itself stays visible to the viewers.
    workbench.run.getState().phase !== 'ended' && {
      name: 'run',
      version: run ?? null,
      change: () => ({ run: run ? { id: run.id, token: run.token } : null }),
    },
    {
      name: 'playhead',
      version: workbench.time.getState(),
      change: () => ({ playhead: playheadReport(workbench) }),
    },
  ];
  return all.filter((part) => part !== false);
}

/** Sends the drawing, the run and the playhead to the viewers, until the returned function is called. */
export function startBroadcast(workbench: Workbench, presentation: CreatedPresentation): () => void {
  const store = presenterStore(workbench);
  const sent = new Map<string, unknown>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let [isStopped, reportedCode] = [false, ''];

  // Each part has its own request, so that a rejected drawing does not block the playhead.
  const send = async (): Promise<void> => {
    // Viewers cannot reach a run in this browser. The Present dialog has said that it starts again on the server.
    if (workbench.run.isInBrowser && workbench.run.needsServer) workbench.run.runAgain();
    const changed = broadcastParts(workbench).filter(({ name, version }) => sent.get(name) !== version);
    let pauseMs = UPDATE_INTERVAL_MS;
    for (const { name, version, change } of changed) {
      // Edits made after Stop are private, even if the server has not received the Stop yet.
      if (isStopped || store.getState().isStopping) return;
      try {
        await requestPresentation(presentation, 'PUT', change());
        if (name === 'document') reportedCode = '';
      } catch (error) {
        const { code, message } = (error as RequestFailed).failure;
        if (['unreachable', 'unknown'].includes(code)) {
          pauseMs = RETRY_MS;
          break;
        }
        if (name === 'document' && !isStopped && reportedCode !== code)
          showToast(`Viewers do not see this drawing. ${message}`);
        if (name === 'document') reportedCode = code;
      }
      sent.set(name, version);
    }
    timer = changed.length > 0 ? setTimeout(() => void send(), pauseMs) : undefined;
  };
  const scheduleSend = (): void => void (timer ??= setTimeout(() => void send()));

  const socket = openSocket({ presentation: presentation.id, token: presentation.token }, (event) =>
    onPresentationEnded(workbench, event),
  );
  socket.on('audience', ({ viewers, maySend }) => store.setState({ viewers, maySend, isOffline: false }));
  const goOffline = (): void =>
    void (socket.active && store.setState({ viewers: undefined, isOffline: true }));
  socket.on('disconnect', goOffline).on('connect_error', goOffline);
  scheduleSend();
  return stopAll(
    startSendingControls(workbench, presentation),
    workbench.editor.subscribe(scheduleSend),
    workbench.run.subscribe(scheduleSend),
    workbench.time.subscribe(scheduleSend),
    () => {
      isStopped = true;
      clearTimeout(timer);
      socket.off().disconnect();
    },
  );
}
