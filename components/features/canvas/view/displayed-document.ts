import { useSyncExternalStore } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { DOCUMENT_TOPIC } from '@/components/state/playback/player';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';
import type { Document } from '@/lib/document/schema';
import { EXTERNAL_ID, type ExternalByVhost } from '@/lib/events/external';
import { externalPositionsStore, overlayExternalNodes } from './external-overlay';

/** The displayed document as an external store. Every node subscribes to it, so its functions are created once. */
const displayedStore = perWorkbench((workbench) => {
  const { editor, time, player, documentAtPlayhead } = workbench;
  const externalPositions = externalPositionsStore(workbench);
  let cached: { inputs: readonly unknown[]; displayed: Document } | undefined;
  return {
    get(): Document {
      const inputs = [
        documentAtPlayhead(),
        player.playback.state.outside,
        externalPositions.getState(),
      ] as const;
      if (!cached?.inputs.every((input, index) => input === inputs[index]))
        cached = { inputs, displayed: overlayExternalNodes(workbench, inputs[0], inputs[1]) };
      return cached.displayed;
    },
    subscribe: (listener: () => void): (() => void) =>
      stopAll(
        editor.subscribe(listener),
        time.subscribe(listener),
        player.subscribe(DOCUMENT_TOPIC, listener),
        player.subscribe(EXTERNAL_ID, listener),
        externalPositions.subscribe(listener),
      ),
  };
});

/** The document that the canvas displays: `documentAtPlayhead`, plus the nodes of external applications. */
export function displayedDocument(workbench: Workbench): Document {
  return displayedStore(workbench).get();
}

export function useDisplayedDocument<Value>(selector: (document: Document) => Value): Value {
  const { subscribe, get } = displayedStore(useWorkbench());
  return useSyncExternalStore(subscribe, () => selector(get()));
}

export function useExternalObjects(): ExternalByVhost {
  const { player } = useWorkbench();
  return useDisplayedDocument(() => player.playback.state.outside);
}
