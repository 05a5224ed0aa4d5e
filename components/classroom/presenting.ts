import type { CreatedPresentation, Failure, PlayheadReport, PresentationChange } from '@/lib/run/protocol';
import { useEditor } from '../editor/store';
import { request, type RequestFailed } from '../run/client';
import { currentLink } from '../run/link';
import { player } from '../run/player';
import { perform } from '../run/session';
import { connect } from '../run/socket';
import { useSession } from '../run/status';
import { useTransport } from '../run/transport';
import { stopAll } from '../ui/browser';
import { tell } from '../ui/toasts';
import { showDialog, useArrangement } from '../ui/view';
import { usePresenter } from './presenter-store';

/** A drag or a scrub reaches the viewers this often. */
const UPDATE_MS = 80;
const RETRY_MS = 1_000;

function call<Answer>(
  { id, token }: CreatedPresentation,
  method: string,
  body?: PresentationChange,
): Promise<Answer> {
  return request(method, `/api/presentations/${id}`, token, body);
}

let starting: Promise<void> | undefined;

/** Starts this tab's presentation. If it has one, this asks for its addresses again, which change with the network. */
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

function forget(): void {
  if (useArrangement.getState().dialog === 'present') showDialog(undefined);
  usePresenter.setState({ presentation: undefined, audience: undefined });
}

export function stopPresenting(): void {
  const { presentation } = usePresenter.getState();
  forget();
  // One that cannot be reached ends by itself, now that it has no presenter.
  if (presentation) call(presentation, 'DELETE').catch(() => undefined);
}

export function letViewersSend(maySend: boolean): void {
  const { presentation, audience } = usePresenter.getState();
  if (!presentation || !audience) return;
  usePresenter.setState({ audience: { ...audience, maySend } });
  // Viewers cannot start a run.
  if (maySend && !currentLink()) perform();
  call(presentation, 'PUT', { may_send: maySend }).catch((error: Error) => {
    usePresenter.setState((now) => ({ audience: now.audience && { ...now.audience, maySend: !maySend } }));
    tell(error.message);
  });
}

function playheadReport(): PlayheadReport {
  const [{ speed, paused, rewound }, { replay }] = [useTransport.getState(), player.playhead];
  return {
    speed,
    paused,
    replay: replay && { time: replay.goal ?? replay.time, rate: replay.rate, rewound },
  };
}

/** The parts of a presentation: for each, what changes whenever it does, and how it is told. */
function parts(): { name: string; version: unknown; change(): PresentationChange }[] {
  const { document, drawing, untidy } = useEditor.getState();
  const run = currentLink()?.client.run;
  const all = [
    // A drawing that waits for its layout would be seen as a heap.
    !untidy && { name: 'document', version: document, change: () => ({ document, drawing }) },
    // A run that has ended by itself stays on view.
    useSession.getState().phase !== 'ended' && {
      name: 'run',
      version: run ?? null,
      change: () => ({ run: run ? { id: run.id, token: run.token } : null }),
    },
    { name: 'playhead', version: useTransport.getState(), change: () => ({ playhead: playheadReport() }) },
  ];
  return all.filter((part) => part !== false);
}

/** Keeps the viewers in step with this tab, until the returned function is called. */
export function keepPresenting(presentation: CreatedPresentation): () => void {
  const sent = new Map<string, unknown>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  let [isStopped, complaint] = [false, ''];

  const end = ({ code, message }: Failure): void => {
    forget();
    tell(
      code === 'no-such-presentation'
        ? 'Your presentation has ended. Present again for a new link.'
        : message,
      { calm: true },
    );
  };
  // A part a request, so that a drawing which is refused does not hold up the playhead.
  const send = async (): Promise<void> => {
    const due = parts().filter(({ name, version }) => sent.get(name) !== version);
    let pauseMs = UPDATE_MS;
    for (const { name, version, change } of due) {
      if (isStopped) return;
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

  const socket = connect({ presentation: presentation.id, token: presentation.token }, end);
  socket.on('audience', (audience) => usePresenter.setState({ audience }));
  socket.on('disconnect', () => usePresenter.setState({ audience: undefined }));
  wake();
  return stopAll(useEditor.subscribe(wake), useSession.subscribe(wake), useTransport.subscribe(wake), () => {
    isStopped = true;
    clearTimeout(timer);
    socket.off().disconnect();
  });
}
