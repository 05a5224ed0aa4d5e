import { useSyncExternalStore } from 'react';
import { idOf, runsTheSame } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { OUTSIDE, type Outsides } from '@/lib/trace/outside';
import { useEditor } from '../editor/store';
import { overlaid, useOutsidePlaces } from '../outside/overlay';
import { DOCUMENT, player } from '../run/player';
import { useTransport } from '../run/transport';
import { stopAll } from '../ui/browser';

let last: { then?: Document; now: Document; shown: Document } | undefined;

function firstDocument(): Document | undefined {
  // Warren's own connections are logged before the document.
  const first = player.reel.log.find(({ logged }) => logged.type !== 'connection')?.logged;
  return first?.type === 'applied' ? first.document : undefined;
}

/** The editor's document or, when the user has rewound, the document that the run had at the playhead. */
function drawnDocument(): Document {
  const now = useEditor.getState().document;
  const then = useTransport.getState().rewound
    ? (player.picture.state.document ?? firstDocument())
    : undefined;
  if (last && last.then === then && last.now === now) return last.shown;
  // Nodes that still exist keep their current positions, so that nothing jumps while the user scrubs.
  const layout = then && [
    ...new Map([...then.layout, ...now.layout].map((place) => [idOf(place), place])).values(),
  ];
  const shown = then && layout && !runsTheSame(then, now) ? { ...then, layout, notes: now.notes } : now;
  last = { then, now, shown };
  return shown;
}

let overlay: { parts: unknown[]; shown: Document } | undefined;

/** The document that the canvas displays: `documentAtPlayhead`, plus the nodes of external applications. */
export function shownDocument(): Document {
  const parts = [drawnDocument(), player.picture.state.outside, useOutsidePlaces.getState()] as const;
  if (!overlay?.parts.every((part, index) => part === parts[index]))
    overlay = { parts: [...parts], shown: overlaid(parts[0], parts[1]) };
  return overlay.shown;
}

const subscribe = (listener: () => void): (() => void) =>
  stopAll(
    useEditor.subscribe(listener),
    useTransport.subscribe(listener),
    player.subscribe(DOCUMENT, listener),
    player.subscribe(OUTSIDE, listener),
    useOutsidePlaces.subscribe(listener),
  );

export function useShown<Value>(pick: (document: Document) => Value): Value {
  return useSyncExternalStore(subscribe, () => pick(shownDocument()));
}

/** Whether the canvas shows a past version of the drawing. */
export function useIsOlder(): boolean {
  return useShown(() => drawnDocument() !== useEditor.getState().document);
}

export function useOutside(): Outsides {
  return useShown(() => player.picture.state.outside);
}
