import { ReactFlowProvider } from '@xyflow/react';
import { useEffect, type ReactNode } from 'react';
import type { BrokerSummary } from '@/lib/run/protocol';
import { Canvas } from '../canvas/canvas';
import { Palette } from '../canvas/palette';
import { keepDocuments } from '../editor/documents';
import { useEditor } from '../editor/store';
import { Events } from '../events/events';
import { Inspector } from '../inspector/inspector';
import { LossDialog } from '../run/loss-dialog';
import { player } from '../run/player';
import { keepRunInStep, perform, useSession } from '../run/session';
import { Button } from '../ui/button';
import { Toasts } from '../ui/toasts';
import { Header } from './header';
import { listenForKeys } from './keys';

export interface PlaygroundProps {
  brokers: BrokerSummary[];
  /** The document that the server was started with, as JSON. */
  served?: string;
}

function EndNotice(): ReactNode {
  const reason = useSession((state) => state.endReason);
  if (reason === undefined) return null;
  return (
    <div
      role="alert"
      className="flex items-center gap-3 border-b border-caution/30 bg-caution-well px-3.5 py-1.5"
    >
      <p className="min-w-0 grow wrap-anywhere">
        <b className="font-semibold">The run has ended.</b> {reason}
      </p>
      <Button onClick={() => perform()}>Run again</Button>
    </div>
  );
}

export function Playground({ brokers, served }: PlaygroundProps): ReactNode {
  const drawing = useEditor((state) => state.drawing);
  useEffect(() => {
    const stops = [keepRunInStep(brokers), keepDocuments(served), listenForKeys(), player.play()];
    return () => stops.forEach((stop) => stop());
  }, [brokers, served]);
  return (
    <div className="flex h-dvh flex-col overflow-hidden">
      <Header />
      <EndNotice />
      <div className="flex min-h-0 grow">
        <main className="flex min-w-0 grow flex-col">
          <div className="relative flex min-h-0 grow">
            <ReactFlowProvider key={drawing}>
              <Palette />
              <div className="min-w-0 grow">{drawing && <Canvas />}</div>
            </ReactFlowProvider>
            <Toasts />
          </div>
          <Events />
        </main>
        <Inspector />
      </div>
      <LossDialog />
    </div>
  );
}
