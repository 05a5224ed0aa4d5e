import { CircleHelp, Play, RotateCcw, Square } from 'lucide-react';
import { useEffect, useMemo, useRef, useState, type ReactNode, type SyntheticEvent } from 'react';
import { Canvas } from '@/components/features/canvas/canvas';
import { chooseViewBySize, EmbedControls } from '@/components/features/canvas/embed-controls';
import { Announcer } from '@/components/features/events/announcer';
import { isMessageId, useSelectedMessage } from '@/components/features/message/message-selection';
import { Timeline } from '@/components/features/timeline/timeline';
import { errorsOf } from '@/components/state/checks/check-results';
import {
  lacksLayout,
  moveAll,
  placedGraphOf,
  withPinnedLayout,
} from '@/components/state/editor/placed-graph';
import { useEditor, useRunStatus, useTimeState, useWorkbench } from '@/components/state/hooks';
import { randomId, stopAll } from '@/components/ui/browser';
import { Button, IconButton } from '@/components/ui/button';
import { lazyComponent, prefetchOnFirstInput } from '@/components/ui/lazy';
import { matchesMedia, media } from '@/components/ui/media';
import { Notice } from '@/components/ui/notice';
import { Toasts } from '@/components/ui/toaster';
import type { Document } from '@/lib/document/schema';
import { detailPositions } from '@/lib/overview/detail-positions';
import { EmbedHeader, useHasBeenSeen } from './embed-header';
import { EmbedWorkbench } from './embed-workbench';
import { playScript, stopScript, useScriptPlayback } from './script-playback';

const WhyPanel = lazyComponent(async () => (await import('./why-panel')).WhyPanel);

interface DrawingEmbedProps {
  /** A different document needs a different `key`. */
  document: Document;
  /** Play the document's script again and again. */
  loop?: boolean;
  /** Shown in the header, as "Open in Warren". */
  openAction: ReactNode;
}

function RunNotice(): ReactNode {
  const { endReason, startFailure, blockedByErrors } = useRunStatus();
  const committed = useEditor((state) => state.committed);
  const [headline, details] = blockedByErrors
    ? ['This drawing has an error, so it cannot run.', errorsOf(committed)[0]?.message]
    : endReason === undefined
      ? ['The run could not start.', startFailure]
      : ['The run has ended.', endReason];
  return (
    details !== undefined && (
      <Notice urgent>
        <b>{headline}</b> {details}
      </Notice>
    )
  );
}

function ScriptButton({ document, loop = false }: Omit<DrawingEmbedProps, 'openAction'>): ReactNode {
  const workbench = useWorkbench();
  const isPlaying = useScriptPlayback(({ playing }) => playing !== undefined);
  if (document.script.length === 0) return null;
  return (
    <Button
      icon={isPlaying ? Square : Play}
      aria-label={isPlaying ? 'Stop the script' : 'Play the script'}
      title={isPlaying ? 'Stop the script' : 'Play the steps that were recorded with this drawing'}
      className="w-17 shrink-0"
      onClick={() => (isPlaying ? stopScript(workbench) : void playScript(workbench, document, loop))}
    >
      {isPlaying ? 'Stop' : 'Play'}
    </Button>
  );
}

/** Everything below the header. */
function EmbedBody({ document, loop }: Omit<DrawingEmbedProps, 'openAction'>): ReactNode {
  const workbench = useWorkbench();
  const { editor, layout, run, time, player } = workbench;
  const canvasArea = useRef<HTMLDivElement>(null);
  const whyButton = useRef<HTMLButtonElement>(null);
  const isOpen = useEditor(({ drawingId }) => drawingId !== '');
  const isResting = useTimeState(({ resting }) => resting);
  const isIdle = useRunStatus(({ phase }) => phase === 'idle');
  const isPlaying = useScriptPlayback(({ playing }) => playing !== undefined);
  const hasMessage = useSelectedMessage() !== undefined;
  const [showsWhy, setShowsWhy] = useState(false);
  // The next round of a loop would remove the message that Why explains, so only one of the two is ever on.
  if (isPlaying ? showsWhy : hasMessage && !showsWhy) setShowsWhy(!isPlaying);
  const [awaitedMessage, setAwaitedMessage] = useState<number>();

  useEffect(() => {
    layout.setState({ isFixed: true });
    editor.openDocument(document, randomId());
    const stop = stopAll(
      run.startSync(),
      time.subscribe(({ rewound }) => rewound && stopScript(workbench)),
      editor.subscribe(({ selection }) => selection.some(isMessageId) && stopScript(workbench)),
      chooseViewBySize(workbench, canvasArea.current as HTMLElement),
      prefetchOnFirstInput(),
      () => run.reset(),
    );
    if (loop && document.script.length > 0 && !matchesMedia(media.reducedMotion))
      void playScript(workbench, document, true);
    return stop;
  }, [workbench, editor, layout, run, time, document, loop]);
  useEffect(() => (isResting ? undefined : player.play()), [player, isResting]);

  const takeOver = ({ target }: SyntheticEvent): void => {
    const node = (target as Element).closest('button, input, select')?.closest<HTMLElement>('[data-kind]');
    if (node) stopScript(workbench);
    // An open Why goes on to the message that the reader sends next.
    if (showsWhy && node?.dataset.kind === 'producer')
      setAwaitedMessage(([...player.timeline.published.keys()].at(-1) ?? 0) + 1);
  };
  const openWhy = (): void => {
    stopScript(workbench);
    setShowsWhy(true);
  };
  const closeWhy = (): void => {
    editor.select([]);
    setShowsWhy(false);
    setAwaitedMessage(undefined);
    whyButton.current?.focus({ preventScroll: true });
  };
  const reset = (): void => {
    stopScript(workbench);
    run.reset();
    editor.select([]);
    setAwaitedMessage(undefined);
  };
  return (
    <>
      <RunNotice />
      <main className="relative flex min-h-0 grow why-below:flex-col">
        <div
          ref={canvasArea}
          className="relative flex min-h-0 min-w-0 grow basis-0 why-covers:not-last:invisible"
          onClickCapture={takeOver}
          onInputCapture={takeOver}
          onKeyDownCapture={(event) => event.key === 'Enter' && takeOver(event)}
        >
          <div data-remaining-area className="invisible absolute inset-0" />
          {isOpen && <Canvas Controls={EmbedControls} />}
          <Toasts />
        </div>
        {showsWhy && (
          <aside
            aria-label="Why"
            className="flex w-[clamp(15rem,36%,22rem)] flex-col border-l border-line bg-panel why-below:h-[42%] why-below:w-auto why-below:border-t why-below:border-l-0 why-covers:absolute why-covers:inset-0 why-covers:w-auto why-covers:border-l-0"
            onKeyDown={({ key }) => key === 'Escape' && closeWhy()}
          >
            <WhyPanel awaited={awaitedMessage} onClose={closeWhy} />
          </aside>
        )}
      </main>
      <footer className="shrink-0 border-t border-line px-1.5 max-sm:gap-x-0.5">
        <Timeline className="min-h-10 flex-wrap">
          <IconButton
            label="Reset"
            icon={RotateCcw}
            disabled={isIdle}
            className="max-sm:ml-auto"
            onClick={reset}
          />
          <Button
            ref={whyButton}
            icon={CircleHelp}
            aria-expanded={showsWhy}
            title="Explain where a message went, and why"
            className="my-1 aria-expanded:bg-well max-[400px]:[&>svg]:hidden"
            onClick={showsWhy ? closeWhy : openWhy}
          >
            Why
          </Button>
        </Timeline>
      </footer>
      {/* A loop would never let a screen reader be quiet. */}
      {!isResting && !(loop && isPlaying) && <Announcer />}
    </>
  );
}

function EmbedView({ document: given, loop, openAction }: DrawingEmbedProps): ReactNode {
  const workbench = useWorkbench();
  const wasSeen = useHasBeenSeen();
  const document = useMemo(
    () => (lacksLayout(given) ? moveAll(given, detailPositions(given)) : withPinnedLayout(given)),
    [given],
  );
  return (
    <div id={workbench.id} className="flex h-dvh flex-col overflow-clip">
      <EmbedHeader title={document.title || 'A RabbitMQ drawing'} description={document.description}>
        {wasSeen && <ScriptButton document={document} loop={loop} />}
        {openAction}
      </EmbedHeader>
      {placedGraphOf(document).positions.size === 0 ? (
        <main className="grid grow place-items-center bg-canvas text-muted">This drawing is empty.</main>
      ) : (
        wasSeen && <EmbedBody document={document} loop={loop} />
      )}
    </div>
  );
}

/**
 * A drawing that a reader can run but not rearrange. It fills its window, and reads neither the address nor the page's
 * data, so the single HTML file uses it too.
 */
export function DrawingEmbed(props: DrawingEmbedProps): ReactNode {
  return (
    <EmbedWorkbench>
      <EmbedView {...props} />
    </EmbedWorkbench>
  );
}
