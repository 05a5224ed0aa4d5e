import { estimateBox, moveToFreeSpace } from '@/components/features/canvas/editing/add-nodes';
import { PORT_Y } from '@/components/features/canvas/layout/geometry';
import { nodeBoxes } from '@/components/features/canvas/view/canvas-store';
import { displayedDocument } from '@/components/features/canvas/view/displayed-document';
import { keepInView } from '@/components/features/canvas/view/viewport';
import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { showToast } from '@/components/ui/toasts';
import type { Point } from '@/lib/document/edits/nodes';
import { idOf, refOf, type Ref } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import {
  attachConsumer,
  attachProducer,
  findProducerFor,
  isDeadEnd,
  type Attached,
} from '@/lib/explain/attach-client';

/** Space for an edge's label between a node and the node that is attached to it. */
const GAP = 120;

function attach<Kind extends 'producer' | 'consumer'>(
  workbench: Workbench,
  kind: Kind,
  target: Ref,
  add: (document: Document, target: Ref, at: Point) => Attached<Kind>,
): Ref<Kind> | undefined {
  const { x = 0, y = 0, width = 0, height = 0 } = nodeBoxes(workbench).get(idOf(target)) ?? {};
  const port = { x: kind === 'producer' ? x - GAP : x + width + GAP, y: y + Math.min(PORT_Y, height / 2) };
  const box = moveToFreeSpace(workbench, estimateBox(kind, port, kind === 'producer' ? 1 : 0));
  let attached: Attached<Kind> | undefined;
  workbench.editor.edit((document) => (attached = add(withPinnedLayout(document), target, box)).document);
  if (attached) keepInView(workbench, box);
  return attached?.ref;
}

/**
 * Sends a message to an exchange or a queue from a producer that reaches it. Adds such a producer if there is
 * none.
 */
export function publishTo(workbench: Workbench, target: Ref): void {
  workbench.editor.commitDraft();
  const existing = findProducerFor(workbench.editor.getState().committed, target);
  const ref = existing ? refOf('producer', existing) : attach(workbench, 'producer', target, attachProducer);
  if (!ref) return;
  workbench.editor.select([idOf(ref)]);
  workbench.run.performSteps({ do: 'send', producer: ref.name, vhost: ref.vhost });
  // The displayed document includes the bindings that external applications have made.
  if (isDeadEnd(displayedDocument(workbench), target))
    showToast(
      `No key leads from "${target.name}" to a queue, so the message is unroutable. Bind a queue to it.`,
      {
        isInfo: true,
      },
    );
}

export function consumeFrom(workbench: Workbench, queue: Ref): void {
  workbench.editor.commitDraft();
  const ref = attach(workbench, 'consumer', queue, attachConsumer);
  if (ref) workbench.editor.select([idOf(ref)]);
}
