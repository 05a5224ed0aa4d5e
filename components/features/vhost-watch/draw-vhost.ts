import { liveReadingsStore } from '@/components/features/canvas/view/live-readings';
import { reveal } from '@/components/features/canvas/view/viewport';
import { markAsChecked } from '@/components/state/checks/check-results';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { randomId } from '@/components/ui/browser';
import { idOf, refTo } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { deepEqual } from '@/lib/document/table';
import { countsOf } from '@/lib/formats/import-report';
import { isDrawable, selectNeighbourhood } from '@/lib/formats/subset';
import { graphOf } from '@/lib/semantics/graph/graph';
import type { VhostStatus } from '@/lib/vhost-watch/analyser';
import { withConsumers } from '@/lib/vhost-watch/consumer-nodes';
import type { WatchFinding } from '@/lib/vhost-watch/finding';
import { readingsOf } from './readings';
import { watchStore } from './watch-store';

const vhostOf = ({ queues, exchanges }: Document): string => (queues[0] ?? exchanges[0])?.vhost ?? '';

/** Puts the vhost on the canvas or, if it is too large, the part around a queue: by default the deepest. */
function draw(workbench: Workbench, vhost: Document, wanted: string | undefined): void {
  const store = watchStore(workbench);
  const { status, drawnAround: before } = store.getState();
  const exists = (name: string | undefined): boolean => vhost.queues.some((queue) => queue.name === name);
  const isWhole = isDrawable(countsOf(vhost));
  const around = isWhole
    ? undefined
    : ([wanted, status?.queues[0]?.name].find(exists) ?? vhost.queues[0]?.name);
  const centre = around === undefined ? [] : [idOf(refTo('queue', vhostOf(vhost), around))];
  const drawn = isWhole ? vhost : selectNeighbourhood(vhost, graphOf(vhost), centre).document;
  // The checks are about drawings. They would miss the producers, which the management API does not list.
  markAsChecked(drawn);
  store.setState({ vhost, drawnAround: around });
  const { drawingId, document } = workbench.editor.getState();
  if (drawingId === '' || around !== before || placedGraphOf(document).nodes.size === 0)
    workbench.editor.openDocument(drawn, randomId());
  else workbench.editor.replaceDocument(drawn);
}

export function showStatus(workbench: Workbench, topology: Document, status: VhostStatus): void {
  const store = watchStore(workbench);
  const vhost = withConsumers(topology, status.groups);
  const { vhost: before, drawnAround } = store.getState();
  store.setState({ status });
  liveReadingsStore(workbench).setState({ readings: readingsOf(status, vhostOf(vhost)) });
  if (!deepEqual(vhost, before)) draw(workbench, vhost, drawnAround);
}

export function nodeId(vhost: Document, { kind, name }: WatchFinding['node']): string {
  return idOf(refTo(kind, vhostOf(vhost), name));
}

/**
 * Selects a node and brings it into view, a consumer together with its queue. In a vhost that is too large to draw, it
 * first draws that node's part.
 */
export function showNode(workbench: Workbench, node: WatchFinding['node']): void {
  const { vhost, drawnAround } = watchStore(workbench).getState();
  if (!vhost) return;
  const id = nodeId(vhost, node);
  const queue =
    node.kind === 'queue' ? node.name : vhost.consumers.find(({ name }) => name === node.name)?.queue;
  if (drawnAround !== undefined && !placedGraphOf(workbench.editor.getState().document).nodes.has(id)) {
    draw(workbench, vhost, queue);
    workbench.editor.select([id]);
  } else {
    const queueId = queue === undefined ? id : nodeId(vhost, { kind: 'queue', name: queue });
    reveal(workbench, [id], [...new Set([queueId, id])]);
  }
}
