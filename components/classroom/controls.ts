import { request } from '@/components/state/host/request';
import type { Failure, RequestFailed } from '@/lib/host/failure';
import type { CreatedPresentation, PresentationChange } from '@/lib/host/presentation-protocol';
import { currentLink } from '../run/link';
import { perform } from '../run/session';
import { stopAll } from '../ui/browser';
import { tell } from '../ui/toasts';
import { showDialog, useArrangement } from '../ui/view';
import { usePresenter, type Presenter } from './presenter-store';

// The presenter's controls. Each is stored as a wish, and sent until the server has confirmed it.

export const RETRY_MS = 1_000;

export function call<Answer>(
  { id, token }: CreatedPresentation,
  method: string,
  body?: PresentationChange,
): Promise<Answer> {
  return request(method, `/api/presentations/${id}`, token, body);
}

/** The presentation stays until the server confirms its end, since viewers can watch and send until then. */
export function stopPresenting(): void {
  usePresenter.setState({ isStopping: true });
}

export function letViewersSend(wantedMaySend: boolean): void {
  usePresenter.setState({ wantedMaySend });
  // Viewers cannot start a run.
  if (wantedMaySend && !currentLink()) perform();
}

function forget(): void {
  if (useArrangement.getState().dialog === 'present') showDialog(undefined);
  usePresenter.setState({}, true);
}

/** The server has ended the presentation, or has given it to another tab. */
export function end({ code, message }: Failure): void {
  const { isStopping } = usePresenter.getState();
  forget();
  if (isStopping && code !== 'taken-over') return;
  const isGone = code === 'no-such-presentation';
  tell(isGone ? 'Your presentation has ended. Present again for a new link.' : message, { calm: true });
}

/** Sends the controls of a presentation until the returned function is called. */
export function keepSendingControls(presentation: CreatedPresentation): () => void {
  const isCurrent = (): boolean => usePresenter.getState().presentation?.id === presentation.id;

  /** One request at a time for each control, so that an earlier choice cannot overtake a later one. */
  const keepSending = (isDue: (state: Presenter) => boolean, send: () => Promise<void>): (() => void) => {
    let [isBusy, isStopped] = [false, false];
    const flush = async (): Promise<void> => {
      if (isBusy) return;
      isBusy = true;
      while (!isStopped && isCurrent() && isDue(usePresenter.getState())) {
        await send().catch(async ({ failure }: RequestFailed) => {
          if (failure.code === 'no-such-presentation' && isCurrent()) end(failure);
          await new Promise((retry) => setTimeout(retry, RETRY_MS));
        });
      }
      isBusy = false;
    };
    void flush();
    return stopAll(
      usePresenter.subscribe(() => void flush()),
      () => (isStopped = true),
    );
  };

  const sendStop = async (): Promise<void> => {
    await call(presentation, 'DELETE');
    if (isCurrent()) forget();
  };
  const sendMaySend = async (): Promise<void> => {
    const maySend = usePresenter.getState().wantedMaySend;
    await call(presentation, 'PUT', { may_send: maySend });
    if (isCurrent() && usePresenter.getState().wantedMaySend === maySend)
      usePresenter.setState({ maySend, wantedMaySend: undefined });
  };
  return stopAll(
    keepSending(({ isStopping }) => isStopping === true, sendStop),
    keepSending(({ isStopping, wantedMaySend }) => !isStopping && wantedMaySend !== undefined, sendMaySend),
  );
}
