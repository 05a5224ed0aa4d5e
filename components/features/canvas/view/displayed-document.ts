import { useSyncExternalStore } from 'react';
import { useEditor } from '@/components/state/editor/editor';
import { DOCUMENT_TOPIC, player } from '@/components/state/playback/player';
import { useTimeState } from '@/components/state/playback/time-controls';
import { stopAll } from '@/components/ui/browser';
import { idOf, isSameForRun } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { EXTERNAL_ID, type ExternalByVhost } from '@/lib/events/external';
import { overlayExternalNodes, useExternalPositions } from './external-overlay';

let cached: { past?: Document; current: Document; shown: Document } | undefined;

function firstDocument(): Document | undefined {
  // Warren's own connections are logged before the document.
  const first = player.timeline.entries.find(({ logged }) => logged.type !== 'connection')?.logged;
  return first?.type === 'applied' ? first.document : undefined;
}

/** The editor's document or, when the user has rewound, the document that the run had at the playhead. */
function documentAtPlayhead(): Document {
  const current = useEditor.getState().document;
  const past = useTimeState.getState().rewound
    ? (player.playback.state.document ?? firstDocument())
    : undefined;
  if (cached && cached.past === past && cached.current === current) return cached.shown;
  // Nodes that still exist keep their current positions, so that nothing jumps while the user scrubs.
  const layout = past && [
    ...new Map([...past.layout, ...current.layout].map((place) => [idOf(place), place])).values(),
  ];
  const shown =
    past && layout && !isSameForRun(past, current) ? { ...past, layout, notes: current.notes } : current;
  cached = { past, current, shown };
  return shown;
}

let overlay: { inputs: unknown[]; shown: Document } | undefined;

/** The document that the canvas displays: `documentAtPlayhead`, plus the nodes of external applications. */
export function displayedDocument(): Document {
  const inputs = [
    documentAtPlayhead(),
    player.playback.state.outside,
    useExternalPositions.getState(),
  ] as const;
  if (!overlay?.inputs.every((part, index) => part === inputs[index]))
    overlay = { inputs: [...inputs], shown: overlayExternalNodes(inputs[0], inputs[1]) };
  return overlay.shown;
}

const subscribe = (listener: () => void): (() => void) =>
  stopAll(
    useEditor.subscribe(listener),
    useTimeState.subscribe(listener),
    player.subscribe(DOCUMENT_TOPIC, listener),
    player.subscribe(EXTERNAL_ID, listener),
    useExternalPositions.subscribe(listener),
  );

export function useDisplayedDocument<Value>(selector: (document: Document) => Value): Value {
  return useSyncExternalStore(subscribe, () => selector(displayedDocument()));
}

/** Whether the canvas shows a past version of the drawing. */
export function useShowsOlderDocument(): boolean {
  return useDisplayedDocument(() => documentAtPlayhead() !== useEditor.getState().document);
}

export function useExternalObjects(): ExternalByVhost {
  return useDisplayedDocument(() => player.playback.state.outside);
}
