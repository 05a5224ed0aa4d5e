import { ReactFlowProvider } from '@xyflow/react';
import { useEffect, useLayoutEffect, useRef, type ReactNode } from 'react';
import type { BrokerSummary } from '@/lib/run/protocol';
import { Canvas } from '../canvas/canvas';
import { Palette } from '../canvas/palette';
import { boxes, fitAll } from '../canvas/scene';
import { commands } from '../commands/commands';
import { listenForKeys } from '../commands/keys';
import { CommandPicker, ConnectPicker, SearchPicker } from '../commands/pickers';
import { Shortcuts } from '../commands/shortcuts';
import { keepDocuments, openFile } from '../drawings/documents';
import { Library } from '../drawings/library';
import { Share } from '../drawings/share';
import { useEditor } from '../editor/store';
import { Announcer } from '../events/announcer';
import { Inspector } from '../inspector/inspector';
import { LossDialog } from '../run/loss-dialog';
import { player } from '../run/player';
import { keepRunInStep } from '../run/session';
import { Timeline } from '../timeline/timeline';
import { stopAll } from '../ui/browser';
import { Button } from '../ui/button';
import { media, useMedia } from '../ui/media';
import { Toasts } from '../ui/toasts';
import { useArrangement, usePreferences } from '../ui/view';
import { Dock } from './dock';
import { Header } from './header';
import { RunNotice, StorageNotice } from './notices';
import { Caption, PresentationTitle } from './presentation';

export interface PlaygroundProps {
  brokers: BrokerSummary[];
  /** The document that the server was started with, as JSON. */
  served?: string;
}

const dialogs = {
  commands: <CommandPicker />,
  search: <SearchPicker />,
  connect: <ConnectPicker />,
  shortcuts: <Shortcuts />,
  drawings: <Library />,
  share: <Share />,
};

function Dialogs(): ReactNode {
  const dialog = useArrangement((state) => state.dialog);

  return (
    <>
      {dialog && dialogs[dialog]}
      <LossDialog />
      <input
        type="file"
        hidden
        onChange={({ target }) => {
          const [file] = target.files ?? [];
          if (file) void openFile(file).finally(() => (target.value = ''));
        }}
      />
    </>
  );
}

/** Fits the drawing again when the room for it is arranged anew, once the canvas has its new size. */
function useRefit(arrangement: string): void {
  const last = useRef(arrangement);
  useEffect(() => {
    if (last.current !== arrangement && boxes().size > 0)
      requestAnimationFrame(() => requestAnimationFrame(fitAll));
    last.current = arrangement;
  }, [arrangement]);
}

export function Playground({ brokers, served }: PlaygroundProps): ReactNode {
  const drawing = useEditor((state) => state.drawing);
  const presenting = useArrangement((state) => state.presenting === true);
  const tallPanel = useArrangement((state) => state.tallPanel === true);
  const theme = usePreferences((preferences) => preferences.theme);
  const isPhone = useMedia(media.phone);
  useEffect(
    () => stopAll(keepDocuments(served), keepRunInStep(brokers), listenForKeys(), player.play()),
    [brokers, served],
  );
  useLayoutEffect(() => void (document.documentElement.dataset.theme = theme ?? 'system'), [theme]);
  useRefit([presenting, tallPanel, isPhone].join());

  return (
    <div className="flex h-dvh flex-col overflow-hidden">
      {presenting ? <PresentationTitle /> : <Header />}
      <StorageNotice />
      <RunNotice urgentOnly={presenting} />
      <div className="flex min-h-0 grow">
        <main className="flex min-w-0 grow flex-col sideways:flex-row">
          <div className="flex min-h-0 min-w-0 grow flex-col">
            <div className="relative flex min-h-0 grow phone:flex-col">
              {!presenting && <Palette />}
              <ReactFlowProvider key={drawing}>{drawing && <Canvas />}</ReactFlowProvider>
              <Toasts />
            </div>
            {presenting && <Caption />}
            <Timeline>
              {isPhone && (
                <Button tone="primary" className="my-1 px-5" onClick={commands.send.run}>
                  Send
                </Button>
              )}
            </Timeline>
          </div>
          {!presenting && <Dock isPhone={isPhone} />}
        </main>
        {!presenting && !isPhone && <Inspector className="w-80 shrink-0 border-l border-line max-lg:w-64" />}
      </div>
      <Dialogs />
      <Announcer />
    </div>
  );
}
