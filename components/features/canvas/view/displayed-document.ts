import { useSyncExternalStore } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { DOCUMENT_TOPIC } from '@/components/state/playback/player';
import type { Workbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';
import type { Document } from '@/lib/document/schema';
import { EXTERNAL_ID, type ExternalByVhost } from '@/lib/events/external';
import { externalPositionsStore, overlayExternalNodes } from './external-overlay';

let overlay: { inputs: unknown[]; shown: Document } | undefined;

/** The document that the canvas displays: `documentAtPlayhead`, plus the nodes of external applications. */
export function displayedDocument(workbench: Workbench): Document {
  const inputs = [
    workbench.documentAtPlayhead(),
    workbench.player.playback.state.outside,
    externalPositionsStore(workbench).getState(),
  ] as const;
  if (!overlay?.inputs.every((part, index) => part === inputs[index]))
    overlay = { inputs: [...inputs], shown: overlayExternalNodes(workbench, inputs[0], inputs[1]) };
  return overlay.shown;
}

const subscribe = (workbench: Workbench, listener: () => void): (() => void) =>
  stopAll(
    workbench.editor.subscribe(listener),
    workbench.time.subscribe(listener),
    workbench.player.subscribe(DOCUMENT_TOPIC, listener),
    workbench.player.subscribe(EXTERNAL_ID, listener),
    externalPositionsStore(workbench).subscribe(listener),
  );

export function useDisplayedDocument<Value>(selector: (document: Document) => Value): Value {
  const workbench = useWorkbench();
  return useSyncExternalStore(
    (listener) => subscribe(workbench, listener),
    () => selector(displayedDocument(workbench)),
  );
}

export function useExternalObjects(): ExternalByVhost {
  const workbench = useWorkbench();
  return useDisplayedDocument(() => workbench.player.playback.state.outside);
}
