import type { LinkKind } from '../document/connect';
import type { CopyState } from './state';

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
  /**
   * The copy that it takes to or from a consumer, which does not draw that copy meanwhile. Until the dot
   * lands, an auto-ack consumer still shows the message `before` it. No count depends on this.
   */
  carries?: { copy: number; consumer: string; before?: CopyState };
}
