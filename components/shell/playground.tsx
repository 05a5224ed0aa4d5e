import { ReactFlowProvider } from '@xyflow/react';
import { useEffect, type ReactNode } from 'react';
import type { BrokerSummary } from '@/lib/run/protocol';
import { Canvas } from '../canvas/canvas';
import { Palette } from '../canvas/palette';
import { keepDocuments } from '../editor/documents';
import { useEditor } from '../editor/store';
import { Inspector } from '../inspector/inspector';
import { LossDialog } from '../run/loss-dialog';
import { player } from '../run/player';
import { keepRunInStep } from '../run/session';
import { Toasts } from '../ui/toasts';
import { Dock } from './dock';
import { Header } from './header';
import { listenForKeys } from './keys';
import { Notices } from './notices';

export interface PlaygroundProps {
  brokers: BrokerSummary[];
  /** The document that the server was started with, as JSON. */
  served?: string;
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
      <Notices />
      <div className="flex min-h-0 grow">
        <main className="flex min-w-0 grow flex-col">
          <ReactFlowProvider key={drawing}>
            <div className="relative flex min-h-0 grow">
              <Palette />
              <div className="min-w-0 grow">{drawing && <Canvas />}</div>
              <Toasts />
            </div>
            <Dock />
          </ReactFlowProvider>
        </main>
        <Inspector />
      </div>
      <LossDialog />
    </div>
  );
}
