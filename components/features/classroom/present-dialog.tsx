import { useEffect, useState, type ReactNode } from 'react';
import { LinkField } from '@/components/features/drawings/link-field';
import { useLayout, useTimeState, useWorkbench } from '@/components/state/hooks';
import { siteUrl } from '@/components/state/page';
import { Button } from '@/components/ui/button';
import { Dialog } from '@/components/ui/dialog';
import type { CreatedPresentation } from '@/lib/host/presentation-protocol';
import { startPresenting } from './broadcast';
import { letViewersSend, stopPresenting } from './presenter-controls';
import { usePresenter } from './presenter-store';
import { usePresenterWarning } from './presenter-warning';
import { QrCode } from './qr-code';

function LocalOnlyNote({ exposed }: { exposed: boolean }): ReactNode {
  return (
    <p
      role="note"
      className="rounded-md bg-caution-well px-2.5 py-2 [&>code]:font-mono [&>code]:text-[12px] [&>code]:whitespace-nowrap"
    >
      <b className="font-semibold">Only this machine can open this link.</b>{' '}
      {exposed ? (
        <>
          Warren knows no address by which others reach it. Join their network, or start it with{' '}
          <code>--public-url http://ADDRESS:PORT</code>.
        </>
      ) : (
        <>
          To let phones and other computers in, restart Warren with <code>--host 0.0.0.0</code>.
        </>
      )}
    </p>
  );
}

function PresentationDetails({
  presentation: { id, origins, exposed },
}: {
  presentation: CreatedPresentation;
}): ReactNode {
  const workbench = useWorkbench();
  const { viewers, maySend, wantedMaySend, isStopping } = usePresenter();
  const warning = usePresenterWarning();
  const panelsAreHidden = useLayout((state) => state.panelsHidden);
  const isBuiltin = useTimeState((state) => state.virtual);
  const [chosen, setChosen] = useState<string>();
  const origin = origins.find((candidate) => candidate === chosen) ?? origins[0] ?? siteUrl('');
  const link = `${origin}/watch/${id}`;
  return (
    <>
      <div className="-m-1 flex gap-x-5 gap-y-3 overflow-y-auto p-1 max-sm:flex-col">
        <QrCode
          link={link}
          className="size-52 shrink-0 self-center rounded-lg border border-line sm:size-[min(22rem,38vw,52vh)]"
        />
        <div className="flex min-w-0 grow flex-col gap-3">
          <p className="text-muted">
            Whoever opens the link sees your canvas, its messages and your playhead, live. They can inspect
            anything and take a copy, but change nothing.
            {isBuiltin &&
              ' While you present, the built-in broker runs on the server instead of in your browser.'}
          </p>
          <p aria-hidden className="font-mono text-xl font-semibold wrap-anywhere max-sm:hidden">
            {origin.replace('http://', '')}
            <wbr />
            /watch/{id}
          </p>
          <LinkField link={link} hideLocalhostNote />
          {origins.length === 0 && <LocalOnlyNote exposed={exposed} />}
          {origins.length > 1 && (
            <label className="flex items-center gap-2 whitespace-nowrap">
              The viewers’ network
              <select
                className="input px-1"
                value={origin}
                onChange={({ target }) => setChosen(target.value)}
              >
                {origins.map((candidate) => (
                  <option key={candidate}>{candidate}</option>
                ))}
              </select>
            </label>
          )}
          <label className="flex items-start gap-2">
            <input
              type="checkbox"
              className="mt-0.5 size-3.5 shrink-0 accent-accent"
              disabled={isStopping}
              checked={wantedMaySend ?? maySend ?? false}
              onChange={({ target }) => letViewersSend(workbench, target.checked)}
            />
            <span>
              <span className="block font-medium">Let viewers send</span>
              <span className="text-[12px] text-muted">
                They can press a producer’s Send, and nothing else.
              </span>
            </span>
          </label>
        </div>
      </div>
      {warning && (
        <p role="alert" className="rounded-md bg-caution-well px-2.5 py-2 [&>b]:font-semibold">
          {warning}
        </p>
      )}
      <div className="flex flex-wrap items-center justify-end gap-2 border-t border-line pt-3">
        <p role="status" className="mr-auto text-[15px] font-semibold tabular-nums max-sm:basis-full">
          {isStopping ? 'Stopping…' : viewers === undefined ? 'Connecting…' : `${viewers} watching`}
        </p>
        <Button tone="danger" onClick={() => stopPresenting(workbench)}>
          Stop presenting
        </Button>
        {!panelsAreHidden && (
          <Button
            className="max-sm:hidden"
            title="Enlarge the drawing on this screen, for a projector (P)"
            onClick={() => workbench.layout.setState({ panelsHidden: true, dialog: undefined })}
          >
            Hide the panels
          </Button>
        )}
        <Button onClick={() => workbench.showDialog(undefined)}>Back to the canvas</Button>
      </div>
    </>
  );
}

/** Asks before a run in the browser is ended, and started again on the server. */
function MoveQuestion({ onAgree }: { onAgree(): void }): ReactNode {
  const workbench = useWorkbench();
  return (
    <Dialog title="Present">
      <p>
        <b className="font-semibold">Presenting moves this run to the server.</b> It now runs in your browser,
        where viewers cannot reach it.
      </p>
      <p>The run starts again on the server, without its messages and its history. Your drawing is kept.</p>
      <div className="flex flex-wrap justify-end gap-2">
        <Button onClick={() => workbench.showDialog(undefined)}>Cancel</Button>
        <Button tone="primary" onClick={onAgree}>
          Move the run and present
        </Button>
      </div>
    </Dialog>
  );
}

function PresentationDialog(): ReactNode {
  const workbench = useWorkbench();
  const presentation = usePresenter((state) => state.presentation);
  const [errorMessage, setErrorMessage] = useState<string>();
  useEffect(
    () => void startPresenting(workbench).catch((error: Error) => setErrorMessage(error.message)),
    [workbench],
  );
  return (
    <Dialog title={presentation ? 'You are presenting' : 'Present'} wide>
      {presentation ? (
        <PresentationDetails presentation={presentation} />
      ) : (
        <p role={errorMessage ? 'alert' : 'status'}>{errorMessage ?? 'Making a link…'}</p>
      )}
    </Dialog>
  );
}

export default function PresentDialog(): ReactNode {
  const { run, time } = useWorkbench();
  const presentation = usePresenter((state) => state.presentation);
  const [mustAsk, setMustAsk] = useState(
    () =>
      !presentation && (run.isInBrowser || (run.getState().phase === 'starting' && time.getState().virtual)),
  );
  return mustAsk ? <MoveQuestion onAgree={() => setMustAsk(false)} /> : <PresentationDialog />;
}
