import { isMessageId } from '@/components/features/message/message-selection';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { idOf, refOf } from '@/lib/document/identity';
import { displayedDocument } from '../view/displayed-document';
import { highlightsStore } from '../view/highlight-store';
import { liveReadingsStore } from '../view/live-readings';

// The nodes that the overview keeps in view when it cannot show everything.

const MAX_WARNED_NODES = 16;
const MAX_PINNED_PRODUCERS = 3;

/** The selected node, or the two ends of the selected edge. Empty if several things are selected. */
export function selectedIds(workbench: Workbench): string[] {
  const [id, another] = workbench.editor.getState().selection;
  if (id === undefined || another !== undefined) return [];
  const edge = placedGraphOf(displayedDocument(workbench)).edges.get(id);
  return edge ? [edge.source, edge.target] : [id];
}

/** The first nodes of a watched vhost that have a problem. */
export function warnedIds(workbench: Workbench): string[] {
  const { readings = [] } = liveReadingsStore(workbench).getState();
  return [...readings]
    .flatMap(([id, { warning }]) => (warning ? id : []))
    .slice(0, MAX_WARNED_NODES)
    .sort();
}

/** An embed has no other Send button than those of its producers, so the first few are never folded away. */
export function embeddedProducerIds({ layout, editor }: Workbench): string[] {
  const producers = layout.getState().isEmbedded ? editor.getState().document.producers : [];
  return producers.slice(0, MAX_PINNED_PRODUCERS).map((producer) => idOf(refOf('producer', producer)));
}

/** The nodes that the selected message has reached, or else the selected nodes, or else those with a problem. */
export function importantIds(workbench: Workbench): string[] {
  const [selected, { highlights }] = [selectedIds(workbench), highlightsStore(workbench).getState()];
  if (!selected.some(isMessageId)) return selected.length > 0 ? selected : warnedIds(workbench);
  const { edges } = placedGraphOf(displayedDocument(workbench));
  return [...highlights].flatMap(([id, isTaken]) => (isTaken && edges.get(id)?.target) || []);
}
