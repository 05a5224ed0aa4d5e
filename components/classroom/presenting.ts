import { request } from '@/components/state/host/request';
import { openSocket } from '@/components/state/host/socket';
import type { RequestFailed } from '@/lib/host/failure';
import type {
  CreatedPresentation,
  PlayheadReport,
  PresentationChange,
} from '@/lib/host/presentation-protocol';
import { useEditor } from '../editor/store';
import { currentLink } from '../run/link';
import { player } from '../run/player';
import { useSession } from '../run/status';
import { useTransport } from '../run/transport';
import { stopAll } from '../ui/browser';
import { tell } from '../ui/toasts';
import { call, end, keepSendingControls, RETRY_MS } from './controls';
import { usePresenter } from './presenter-store';

/** The minimum interval between updates to the viewers, for example during a drag or a scrub. */
const UPDATE_MS = 80;

let starting: Promise<void> | undefined;

/**
 * Starts a presentation. If there is one already, this fetches its URLs again, because they change with the
 * network.
 */
export function startPresenting(): Promise<void> {
  const known = usePresenter.getState().presentation;
  const { committed: document, drawing } = useEditor.getState();
  return (starting ??= (
    known
      ? call<CreatedPresentation>(known, 'GET')
      : request<CreatedPresentation>('POST', '/api/presentations', undefined, { document, drawing })
  )
    .then((presentation) => {
      if (usePresenter.getState().presentation === known) usePresenter.setState({ presentation });
    })
    .finally(() => (starting = undefined)));
}

function playheadReport(): PlayheadReport {
  const [{ speed, paused, rewound }, { replay }] = [useTransport.getState(), player.playhead];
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
function parts(): { name: string; version: unknown; change(): PresentationChange }[] {
  const { document, drawing, untidy } = useEditor.getState();
  const run = currentLink()?.client.info;
  const all = [
    // A drawing that is waiting for its layout would show all its nodes on top of each other.
    !untidy && { name: 'document', version: document, change: () => ({ document, drawing }) },
    // A run that ended by itself stays visible to the viewers.
    useSession.getState().phase !== 'ended' && {
      name: 'run',
      version: run ?? null,
      change: () => ({ run: run ? { id: run.id, token: run.token } : null }),
    },
    { name: 'playhead', version: useTransport.getState(), change: () => ({ playhead: playheadReport() }) },
  ];
  return all.filter((part) => part !== false);
}

/** Sends the drawing, the run and the playhead to the viewers, until the returned function is called. */
export function keepPresenting(presentation: CreatedPresentation): () => void {
  const sent = new Map<string, unknown>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let [isStopped, complaint] = [false, ''];

  // Each part has its own request, so that a rejected drawing does not block the playhead.
  const send = async (): Promise<void> => {
    const due = parts().filter(({ name, version }) => sent.get(name) !== version);
    let pauseMs = UPDATE_MS;
    for (const { name, version, change } of due) {
      // Edits made after Stop are private, even if the server has not received the Stop yet.
      if (isStopped || usePresenter.getState().isStopping) return;
      try {
        await call(presentation, 'PUT', change());
        if (name === 'document') complaint = '';
      } catch (error) {
        const { code, message } = (error as RequestFailed).failure;
        if (['unreachable', 'unknown'].includes(code)) {
          pauseMs = RETRY_MS;
          break;
        }
        if (name === 'document' && !isStopped && complaint !== code)
          tell(`Viewers do not see this drawing. ${message}`);
        if (name === 'document') complaint = code;
      }
      sent.set(name, version);
    }
    timer = due.length > 0 ? setTimeout(() => void send(), pauseMs) : undefined;
  };
  const wake = (): void => void (timer ??= setTimeout(() => void send()));

  const socket = openSocket({ presentation: presentation.id, token: presentation.token }, end);
  socket.on('audience', ({ viewers, maySend }) =>
    usePresenter.setState({ viewers, maySend, isOffline: false }),
  );
  const goOffline = (): void =>
    void (socket.active && usePresenter.setState({ viewers: undefined, isOffline: true }));
  socket.on('disconnect', goOffline).on('connect_error', goOffline);
  wake();
  return stopAll(
    keepSendingControls(presentation),
    useEditor.subscribe(wake),
    useSession.subscribe(wake),
    useTransport.subscribe(wake),
    () => {
      isStopped = true;
      clearTimeout(timer);
      socket.off().disconnect();
    },
  );
}
