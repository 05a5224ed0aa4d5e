import type { DeathReason } from '@/lib/document/message';
import type { Book, Copy } from './book';
import type { Copies } from './copies';
import { isLost, resolveLost } from './lost';

/** An unexplained difference must last this long before the mirror adopts the broker's count. */
const DOUBT_MS = 1_000;

/** One count can overtake a message on its way into the queue, but two consecutive counts do not. */
const SETTLING_ROUNDS = 2;

/**
 * If only a count can show whether a queue took a message, wait up to this many rounds for a count during
 * which the mirror did not change.
 */
const PATIENT_ROUNDS = 12;

export interface Count {
  /**
   * The broker's number of ready messages. It is absent if the queue was not counted, for example to leave
   * `x-expires` running.
   */
  depth?: number;
  /** The mirror's `version` and `departures` when the count was requested. */
  version: number;
  departures: number;
  now: number;
}

/** The reason why the queue would have dropped this copy from its head, if there is one. */
function causeOfDeath(book: Book, head: Copy, now: number): DeathReason | undefined {
  const { deliveryLimit = -1, maxLength, maxBytes } = book.settings;
  if (deliveryLimit >= 0 && head.returns > deliveryLimit) return 'delivery_limit';
  if (head.expiresAt !== undefined && head.expiresAt <= now) return 'expired';
  if (book.refusesWhenFull || (maxLength ?? maxBytes) === undefined) return undefined;
  const overtaken = head.returns === 0 && head.copy < (book.newestServed.get(head.priority) ?? 0);
  return book.exceeds() || overtaken || head.crowded ? 'maxlen' : undefined;
}

/**
 * Explains copies that are missing from the broker's count. It logs as many deaths and shovel moves as the
 * queue's settings account for.
 */
function explainMissing(copies: Copies, book: Book, missing: number, now: number, overdue = false): void {
  if (book.isStream) return;
  const { deliveryLimit = -1 } = book.settings;
  // A requeued message exceeds the delivery limit at any position in the queue, not only at the head.
  const spent = deliveryLimit < 0 ? [] : [...book.ready].filter((copy) => copy.returns > deliveryLimit);
  for (let left = missing; left > 0; left--) {
    const next = spent.shift() ?? book.ready.head();
    if (next && book.outflow?.hasRoom) {
      // If another reader has room, the message may be in transit to that reader.
      if (!overdue && [...book.readers].some((reader) => reader !== book.outflow && reader.hasRoom)) return;
      copies.shovel(next, 'inferred');
      continue;
    }
    const cause = next && causeOfDeath(book, next, now);
    if (!next || !cause) return;
    // A consumer with room would have got the message first, so the delivery may only be late.
    if (cause !== 'delivery_limit' && book.owesDelivery && !overdue && !wasPassedOver(book, next)) return;
    copies.kill(next, cause, 'inferred');
  }
}

/**
 * Whether a later copy was delivered first, or this copy was requeued. The broker applies limits and TTLs
 * before it redelivers.
 */
function wasPassedOver(book: Book, copy: Copy): boolean {
  return copy.returns > 0 || copy.copy < (book.newestServed.get(copy.priority) ?? 0);
}

/** Decides whether the queue accepted or refused each copy that reached it while it may have been full. */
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

/** Makes the mirror match the broker's count when the observer cannot explain the difference. */
function concede(copies: Copies, book: Book, depth: number): void {
  for (const copy of book.expected) if (!copy.message.pending) copies.giveUp(copy);
  copies.remove(book, [...book.ready].slice(0, Math.max(0, book.ready.size - depth)), 'unknown');
  copies.setUnseen(book, depth - book.ready.size);
}

/**
 * Compares a queue's mirror with the broker's count, and infers the events that no evidence showed. All
 * deliveries from before the count, including the shadow queue's, must have been handled. Returns true if the
 * two agree.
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
