import type { Point } from '@/lib/document/edits';
import { idOf, refOf, type Ref } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { attachConsumer, attachProducer, isDeadEnd, producerFor, type Attached } from '@/lib/explain/attach';
import { boxAt, freeBox } from '../canvas/placing';
import { PORT_Y } from '../canvas/geometry';
import { boxes, keepInView } from '../canvas/scene';
import { shownDocument } from '../canvas/shown';
import { perform } from '../run/session';
import { tell } from '../ui/toasts';
import { pinned } from './graph';
import { edit, select, settle, useEditor } from './store';

/** Space for an edge's label between a node and the node that is attached to it. */
const GAP = 120;

function attach<Kind extends 'producer' | 'consumer'>(
  kind: Kind,
  target: Ref,
  add: (document: Document, target: Ref, at: Point) => Attached<Kind>,
): Ref<Kind> | undefined {
  const { x = 0, y = 0, width = 0, height = 0 } = boxes().get(idOf(target)) ?? {};
  const port = { x: kind === 'producer' ? x - GAP : x + width + GAP, y: y + Math.min(PORT_Y, height / 2) };
  const box = freeBox(boxAt(kind, port, kind === 'producer' ? 1 : 0));
  let attached: Attached<Kind> | undefined;
  edit((document) => (attached = add(pinned(document), target, box)).document);
  if (attached) keepInView(box);
  return attached?.ref;
}

/**
 * Sends a message to an exchange or a queue from a producer that reaches it. Adds such a producer if there is
 * none.
 */
export function publishTo(target: Ref): void {
  settle();
  const known = producerFor(useEditor.getState().committed, target);
  const ref = known ? refOf('producer', known) : attach('producer', target, attachProducer);
  if (!ref) return;
  select([idOf(ref)]);
  perform({ do: 'send', producer: ref.name, vhost: ref.vhost });
  // The displayed document includes the bindings that external applications have made.
  if (isDeadEnd(shownDocument(), target))
    tell(`No key leads from "${target.name}" to a queue, so the message is unroutable. Bind a queue to it.`, {
      calm: true,
    });
}

export function consumeFrom(queue: Ref): void {
  settle();
  const ref = attach('consumer', queue, attachConsumer);
  if (ref) select([idOf(ref)]);
}
