import { sizeOf } from '@/lib/document/body';
import type { Message } from '@/lib/document/message';
import { canonical } from '@/lib/document/table';
import { numbered } from '@/lib/run/publish';
import type { Arrival } from '../wire';
import type { Copy, Tracked } from './book';

const NONE: readonly Copy[] = [];

/** Warren's own messages carry a mark. Any other is known by what every protocol shows of it. */
export function markIn({ id, content: { body, properties } }: Arrival): string {
  return id ?? canonical([body, properties.message_id ?? null, properties.correlation_id ?? null]);
}

/**
 * The messages of which a vhost may hold a copy, by their marks. Several can share one: a shovel or another
 * application passes the mark on, and other clients' messages can be alike.
 */
export class Messages {
  private readonly byMark = new Map<string, Tracked[]>();

  /** Oldest first. */
  marked(mark: string): readonly Tracked[] {
    return this.byMark.get(mark) ?? [];
  }

  /** Their copies that have not ended. */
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

  /** Lets go of a message of which nothing more is to be heard. */
  release(message: Tracked): void {
    if (message.copies.length > 0 || message.pending || message.awaitsTrace) return;
    const all = this.byMark.get(message.mark) ?? [];
    if (all.includes(message)) all.splice(all.indexOf(message), 1);
    if (all.length === 0) this.byMark.delete(message.mark);
  }
}
