import { sizeOf } from '@/lib/document/body';
import type { Message } from '@/lib/document/message';
import { canonical } from '@/lib/document/table';
import { numbered } from '@/lib/run/publish';
import type { Arrival } from '../wire';
import type { Copy, Tracked } from './book';

const NONE: readonly Copy[] = [];

/**
 * Warren's messages carry a tracking id in a header. An external message is identified by the fields that
 * every protocol shows.
 */
export function markIn({ id, content: { body, properties } }: Arrival): string {
  return id ?? canonical([body, properties.message_id ?? null, properties.correlation_id ?? null]);
}

/**
 * The messages that a vhost may hold copies of, by tracking id. Several messages can share an id: a shovel or
 * an external application passes the header on, and external messages can be identical.
 */
export class Messages {
  private readonly byMark = new Map<string, Tracked[]>();

  /** Returns the messages with this tracking id, oldest first. */
  marked(mark: string): readonly Tracked[] {
    return this.byMark.get(mark) ?? [];
  }

  /** All copies that have not ended. */
  *living(): Generator<Copy> {
    for (const messages of this.byMark.values())
      for (const { copies } of messages) for (const copy of copies) if (copy.state !== 'gone') yield copy;
  }

  add(message: Message, mark: string): Tracked {
    const books = { mark, bytes: sizeOf(message), copies: NONE, pending: false, awaitsTrace: false };
    const tracked = Object.assign(numbered(message.id, message), books);
    const others = this.byMark.get(mark);
    if (others) others.push(tracked);
    else this.byMark.set(mark, [tracked]);
    return tracked;
  }

  /** Removes a message if it has no copies and awaits neither a response nor a trace. */
  release(message: Tracked): void {
    if (message.copies.length > 0 || message.pending || message.awaitsTrace) return;
    const all = this.byMark.get(message.mark) ?? [];
    if (all.includes(message)) all.splice(all.indexOf(message), 1);
    if (all.length === 0) this.byMark.delete(message.mark);
  }
}
