import type { Book, Copy } from './book';
import type { Copies } from './copies';
import type { Count } from './reconcile';

// A message is lost in flight when its connection ends before the broker responds. It may or may not have
// arrived, so its copies are logged as queued only on evidence: a shadow queue's delivery, a consumer's
// delivery, a dead letter, or a count that nothing else explains.

/**
 * The broker can read a connection's last bytes after it has ended, so a copy waits this many rounds before
 * it is abandoned.
 */
const LEAST_ROUNDS = 12;

/**
 * Under steady traffic no count is exact. After this many rounds, about ten seconds, the copy is abandoned
 * anyway.
 */
const MOST_ROUNDS = 400;

/** Whether there is no evidence that the copy's message reached the broker, and no response will come. */
export function isLost({ message, from, sighted }: Copy): boolean {
  return message.doubtful === true && !from && !sighted;
}

/**
 * Dead letters that use the default exchange bypass the shadow queue, so a count can include them before the
 * mirror does.
 */
function mayHoldUnseenDeadLetters({ books }: Copies, book: Book): boolean {
  return [...books.values()].some((other) => {
    const { exchange, routingKey = book.name } = other.settings.deadLetter ?? {};
    return other !== book && exchange === '' && routingKey === book.name && other.ready.size > 0;
  });
}

/**
 * The lost copies that a count proves to be in the queue. `surplus` is the number of counted messages that
 * nothing else explains.
 */
function provenBy(surplus: number, lost: Copy[], now: number): Copy[] {
  // A shadow queue would have shown its copy, and an expired copy would not be counted.
  const candidates = lost.filter(({ shadowed, expiresAt = Infinity }) => !shadowed && expiresAt > now);
  // One channel's messages arrive in order. With several channels, the count does not show whose messages
  // arrived.
  const channels = new Set(
    candidates.map(({ message, round }) => `${round} ${message.producer} ${message.consumer}`),
  );
  return channels.size === 1 || surplus >= candidates.length ? candidates.slice(0, Math.max(0, surplus)) : [];
}

/**
 * Enqueues the lost copies that a count proves to have arrived, and abandons the others after enough rounds.
 */
export function resolveLost(copies: Copies, book: Book, count: Count): void {
  const lost = [...book.expected].filter(isLost);
  if (lost.length === 0) return;
  const onTheirWay = book.expected.size - lost.length;
  const isExact = book.version === count.version && book.fresh.size === 0 && onTheirWay === 0;
  // The count may include messages that have since left the queue, and messages that are still only expected.
  const explained = book.ready.size + book.unseen + onTheirWay + (book.departures - count.departures);
  const surplus = mayHoldUnseenDeadLetters(copies, book) ? 0 : (count.depth ?? 0) - explained;
  for (const copy of provenBy(surplus, lost, count.now)) copies.admit(copy, 'inferred');
  for (const copy of lost) {
    const patience = isExact || copy.shadowed ? LEAST_ROUNDS : MOST_ROUNDS;
    if (copy.state === 'expected' && copies.round - copy.round >= patience) copies.giveUp(copy);
  }
}
