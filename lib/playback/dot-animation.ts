import type { EdgeKind } from '@/lib/document/edits/edge-kinds';
import type { CopyState } from '@/lib/events/run-state';

export type DotStyle =
  | 'plain'
  | 'dead-lettered'
  | 'requeued'
  | 'returned'
  | 'confirmed'
  | 'nacked'
  | 'rejected'
  | 'unroutable'
  | 'expired'
  | 'overflowed'
  | 'dropped';

/**
 * One dot on the canvas from `start` to `end`. It travels along an edge to `node`, or, with no edge, marks a
 * message's end there.
 */
export interface DotAnimation {
  message: number;
  routingKey: string;
  look: DotStyle;
  /** How many messages the dot stands for. `message` is the first of them. */
  count: number;
  start: number;
  end: number;
  node: string;
  /** `from` is absent for a message that no drawn producer sent. `backward` goes against the edge's arrow. */
  edge?: { from?: string; kind: EdgeKind; backward?: boolean };
  /**
   * The copy that the dot takes to or from a consumer, which does not draw that copy meanwhile. Until the dot
   * arrives, an auto-ack consumer still shows its previous message, `before`. No count depends on this field.
   */
  carries?: { copy: number; consumer: string; before?: CopyState };
}
