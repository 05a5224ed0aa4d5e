import type { DeathReason } from '@/lib/document/message';
import type { Book, Copy } from './book';
import type { Copies } from './copies';
import { isLost, resolveLost } from './lost';

/** A difference that no rule explains must last this long before the broker's count is taken as it is. */
const DOUBT_MS = 1_000;

/** A count can overtake a message on its way into the queue, but two counts in a row do not. */
const SETTLING_ROUNDS = 2;

/** Where only a count can tell what a queue took, this many may pass in the hope of one that nothing overtook. */
const PATIENT_ROUNDS = 12;

export interface Count {
  /** The broker's number of ready messages. Absent where asking would have renewed the queue's lease. */
  depth?: number;
  /** The book's version and departures when the count was asked for. */
  version: number;
  departures: number;
  now: number;
}

/** The rule by which the queue would have dropped this copy from its head. */
function causeOfDeath(book: Book, head: Copy, now: number): DeathReason | undefined {
  const { deliveryLimit = -1, maxLength, maxBytes } = book.settings;
  if (deliveryLimit >= 0 && head.returns > deliveryLimit) return 'delivery_limit';
  if (head.expiresAt !== undefined && head.expiresAt <= now) return 'expired';
  if (book.refusesWhenFull || (maxLength ?? maxBytes) === undefined) return undefined;
  const overtaken = head.returns === 0 && head.copy < (book.newestServed.get(head.priority) ?? 0);
  return book.exceeds() || overtaken || head.crowded ? 'maxlen' : undefined;
}

/** Copies are missing from the queue: logs the deaths of as many as its rules account for. */
function explainMissing(copies: Copies, book: Book, missing: number, now: number, overdue = false): void {
  if (book.isStream) return;
  const { deliveryLimit = -1 } = book.settings;
  // A returned message dies of the delivery limit wherever it stands in the line.
  const spent = deliveryLimit < 0 ? [] : [...book.ready].filter((copy) => copy.returns > deliveryLimit);
  for (let left = missing; left > 0; left--) {
    const next = spent.shift() ?? book.ready.head();
    if (next && book.outflow?.hasRoom) {
      // With another reader that has room, it may be on its way to that one.
      if (!overdue && [...book.readers].some((reader) => reader !== book.outflow && reader.hasRoom)) return;
      copies.shovel(next, 'inferred');
      continue;
    }
    const cause = next && causeOfDeath(book, next, now);
    if (!next || !cause) return;
    // A consumer with room would have been served first, so the delivery may only be late.
    if (cause !== 'delivery_limit' && book.owesDelivery && !overdue && !wasPassedOver(book, next)) return;
    copies.kill(next, cause, 'inferred');
  }
}

/** A later message was served, or this one was requeued, when limits and TTLs apply before any redelivery. */
function wasPassedOver(book: Book, copy: Copy): boolean {
  return copy.returns > 0 || copy.copy < (book.newestServed.get(copy.priority) ?? 0);
}

/** Decides about the copies that reached a queue which may have been too full to take them. */
function resolveDoubtful(copies: Copies, book: Book, depth: number | undefined, isStale: boolean): void {
  for (const copy of book.expected) {
    const arrived = (copy.sighted || !copy.shadowed) && (copy.from !== undefined || !copy.message.pending);
    const rounds = isStale && copy.message.unconfirmed ? PATIENT_ROUNDS : SETTLING_ROUNDS;
    if (!arrived || isLost(copy) || copies.round - copy.round < rounds) continue;
    const taken = depth === undefined ? !book.exceeds(copy) : depth > book.ready.size + book.unseen;
    if (taken) copies.admit(copy, 'inferred');
    else copies.turnAway(copy, 'inferred');
  }
}

/** Makes the book agree with the broker, where something happened that the observer cannot name. */
function concede(copies: Copies, book: Book, depth: number): void {
  for (const copy of book.expected) if (!copy.message.pending) copies.giveUp(copy);
  copies.remove(book, [...book.ready].slice(0, Math.max(0, book.ready.size - depth)), 'unknown');
  copies.setUnseen(book, depth - book.ready.size);
}

/**
 * Compares a queue's book with the broker's count, and infers what no shadow showed. Every delivery and
 * shadow copy from before the count must have been handled. True when the two agree.
 */
export function reconcile(copies: Copies, book: Book, count: Count): boolean {
  const { depth, version, now } = count;
  for (const copy of book.fresh) if (copies.round - copy.round >= SETTLING_ROUNDS) book.fresh.delete(copy);
  explainMissing(copies, book, book.ready.size - book.fresh.size - (depth ?? 0), now);
  resolveLost(copies, book, count);
  if (book.refusesWhenFull && !book.owesDelivery)
    resolveDoubtful(copies, book, depth, book.version !== version);
  if (book.version !== version || book.fresh.size > 0) return false;

  const counted = depth ?? book.ready.size + book.unseen;
  if (counted !== book.ready.size + book.unseen || book.expected.size > 0 || book.owesDelivery) {
    if (book.doubt?.version !== version) book.doubt = { version, since: now };
    if (now - book.doubt.since < DOUBT_MS) {
      book.agreedVersion = -1;
      return false;
    }
    explainMissing(copies, book, book.ready.size - counted, now, true);
    concede(copies, book, counted);
  }
  book.doubt = undefined;
  book.agreedVersion = book.version;
  return true;
}
