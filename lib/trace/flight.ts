import type { LinkKind } from '../document/connect';

export type Look =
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

/** A dot on the screen for a while: it travels along a link to `node`, or ends there. */
export interface Flight {
  message: number;
  routingKey: string;
  look: Look;
  /** How many messages travel together, this one first. */
  count: number;
  start: number;
  end: number;
  node: string;
  /** `from` is absent for a message that no drawn producer sent. `backward` goes against the link's arrow. */
  way?: { from?: string; kind: LinkKind; backward?: boolean };
  /** The copy that has left `from`, though the state has it there until the dot arrives. */
  carries?: { copy: number; autoAck: boolean };
}
