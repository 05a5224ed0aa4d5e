import { idOf, isSameForRun } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import type { Editor } from '../editor/editor';
import type { Player } from './player';
import type { TimeControls } from './time-controls';

function firstDocument(player: Player): Document | undefined {
  // Warren's own connections are logged before the document.
  const first = player.timeline.entries.find(({ logged }) => logged.type !== 'connection')?.logged;
  return first?.type === 'applied' ? first.document : undefined;
}

/**
 * Creates a getter for the editor's document or, when the user has rewound, the document that the run had at the
 * playhead. The getter returns the same object until one of its inputs changes.
 */
export function trackDocumentAtPlayhead(editor: Editor, player: Player, time: TimeControls): () => Document {
  let cached: { past?: Document; current: Document; shown: Document } | undefined;
  return () => {
    const current = editor.getState().document;
    const past = time.getState().rewound
      ? (player.playback.state.document ?? firstDocument(player))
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
  };
}
