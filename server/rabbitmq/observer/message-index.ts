import { bodyBytes } from '@/lib/document/body';
import type { Message } from '@/lib/document/message';
import { canonicalJson } from '@/lib/document/table';
import { withMessageId } from '@/lib/run/client/publish';
import type { Arrival } from '../client/codec';
import type { Copy, TrackedMessage } from './queue-mirror';

const NONE: readonly Copy[] = [];

/**
 * Warren's messages carry a tracking id in a header. An external message is identified by the fields that
 * every protocol shows.
 */
export function trackingIdOf({ trackingId, content: { body, properties } }: Arrival): string {
  return (
    trackingId ?? canonicalJson([body, properties.message_id ?? null, properties.correlation_id ?? null])
  );
}

/**
 * The messages that a vhost may hold copies of, by tracking id. Several messages can share an id: a shovel or
 * an external application passes the header on, and external messages can be identical.
 */
export class MessageIndex {
  private readonly byTrackingId = new Map<string, TrackedMessage[]>();

  /** Returns the messages with this tracking id, oldest first. */
  find(trackingId: string): readonly TrackedMessage[] {
    return this.byTrackingId.get(trackingId) ?? [];
  }

  /** All copies that have not ended. */
  *liveCopies(): Generator<Copy> {
    for (const messages of this.byTrackingId.values())
      for (const { copies } of messages) for (const copy of copies) if (copy.state !== 'gone') yield copy;
  }

  add(message: Message, trackingId: string): TrackedMessage {
    const tracking = {
      trackingId,
      bytes: bodyBytes(message),
      copies: NONE,
      pending: false,
      awaitsTrace: false,
    };
    const tracked = Object.assign(withMessageId(message.id, message), tracking);
    const others = this.byTrackingId.get(trackingId);
    if (others) others.push(tracked);
    else this.byTrackingId.set(trackingId, [tracked]);
    return tracked;
  }

  /** Removes a message if it has no copies and awaits neither a response nor a trace. */
  removeIfDone(message: TrackedMessage): void {
    if (message.copies.length > 0 || message.pending || message.awaitsTrace) return;
    const all = this.byTrackingId.get(message.trackingId) ?? [];
    if (all.includes(message)) all.splice(all.indexOf(message), 1);
    if (all.length === 0) this.byTrackingId.delete(message.trackingId);
  }
}
