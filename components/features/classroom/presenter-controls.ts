import { request } from '@/components/state/host/request';
import { siteUrl } from '@/components/state/page';
import type { Workbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';
import { showToast } from '@/components/ui/toasts';
import type { Failure, RequestFailed } from '@/lib/host/failure';
import type { CreatedPresentation, PresentationChange } from '@/lib/host/presentation-protocol';
import { presenterStore, type PresenterState } from './presenter-store';

// The presenter's controls: Stop, and "Let viewers send". A choice is stored first, and then sent again and
// again until the server confirms it.

export const RETRY_MS = 1_000;

export function requestPresentation<Result>(
  { id, token }: CreatedPresentation,
  method: string,
  body?: PresentationChange,
): Promise<Result> {
  return request(method, siteUrl(`/api/presentations/${id}`), token, body);
}

/**
 * The presentation is kept until the server confirms its end, because viewers can watch and send until then.
 */
export function stopPresenting(workbench: Workbench): void {
  presenterStore(workbench).setState({ isStopping: true });
}

export function letViewersSend(workbench: Workbench, wantedMaySend: boolean): void {
  presenterStore(workbench).setState({ wantedMaySend });
  // Viewers cannot start a run.
  if (wantedMaySend && !workbench.run.handle) workbench.run.performSteps();
}

function clearPresentation(workbench: Workbench): void {
  if (workbench.layout.getState().dialog === 'present') workbench.showDialog(undefined);
  presenterStore(workbench).setState({}, true);
}

/** Handles the server ending the presentation, or handing it to another tab. */
export function onPresentationEnded(workbench: Workbench, { code, message }: Failure): void {
  const { isStopping } = presenterStore(workbench).getState();
  clearPresentation(workbench);
  if (isStopping && code !== 'taken-over') return;
  const isGone = code === 'no-such-presentation';
  showToast(isGone ? 'Your presentation has ended. Present again for a new link.' : message, {
    isInfo: true,
  });
}

/** Sends the presenter's unconfirmed choices to the server until the returned function is called. */
export function startSendingControls(workbench: Workbench, presentation: CreatedPresentation): () => void {
  const store = presenterStore(workbench);
  const isCurrent = (): boolean => store.getState().presentation?.id === presentation.id;

  /**
   * Each control has one request in flight at a time, so that an earlier choice cannot overtake a later
   * choice.
   */
  const sendWhilePending = (
    isPending: (state: PresenterState) => boolean,
    send: () => Promise<void>,
  ): (() => void) => {
    let [isBusy, isStopped] = [false, false];
    const flush = async (): Promise<void> => {
      if (isBusy) return;
      isBusy = true;
      while (!isStopped && isCurrent() && isPending(store.getState())) {
        await send().catch(async ({ failure }: RequestFailed) => {
          if (failure.code === 'no-such-presentation' && isCurrent()) onPresentationEnded(workbench, failure);
          await new Promise((retry) => setTimeout(retry, RETRY_MS));
        });
      }
      isBusy = false;
    };
    void flush();
    return stopAll(
      store.subscribe(() => void flush()),
      () => (isStopped = true),
    );
  };

  const sendStop = async (): Promise<void> => {
    await requestPresentation(presentation, 'DELETE');
    if (isCurrent()) clearPresentation(workbench);
  };
  const sendMaySend = async (): Promise<void> => {
    const maySend = store.getState().wantedMaySend;
    await requestPresentation(presentation, 'PUT', { may_send: maySend });
    if (isCurrent() && store.getState().wantedMaySend === maySend)
      store.setState({ maySend, wantedMaySend: undefined });
  };
  return stopAll(
    sendWhilePending(({ isStopping }) => isStopping === true, sendStop),
    sendWhilePending(
      ({ isStopping, wantedMaySend }) => !isStopping && wantedMaySend !== undefined,
      sendMaySend,
    ),
  );
}
