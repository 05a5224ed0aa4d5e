import type { Book, Copy } from './book';
import type { Copies } from './copies';
import type { Count } from './reconcile';

// A message is lost in flight when its connection ends before the broker has answered. It may or may not have
// arrived, so its copies are logged as queued only on evidence: a shadow's copy, a delivery, a dead letter, or a
// count that nothing else can explain.

/** The broker can read a connection's last bytes after it has ended, so this many counts pass before a copy is given up. */
const LEAST_ROUNDS = 12;

/** Under steady traffic no count is exact. After this many, about ten seconds, a copy is given up all the same. */
const MOST_ROUNDS = 400;

/** Whether nothing has shown that a copy's message reached the broker, and no answer will. */
export function isLost({ message, from, sighted }: Copy): boolean {
  return message.doubtful === true && !from && !sighted;
}

/** Dead letters that come by the default exchange pass no shadow, so a count can have them before the books do. */
function mayHoldUnseenDeadLetters({ books }: Copies, book: Book): boolean {
  return [...books.values()].some((other) => {
    const { exchange, routingKey = book.name } = other.settings.deadLetter ?? {};
    return other !== book && exchange === '' && routingKey === book.name && other.ready.size > 0;
  });
}

/** The copies that a count proves to be in the queue, given how many messages it has that no others explain. */
function provenBy(surplus: number, lost: Copy[], now: number): Copy[] {
  // A shadow would have shown its copy, and an expired one would not be counted.
  const candidates = lost.filter(({ shadowed, expiresAt = Infinity }) => !shadowed && expiresAt > now);
  // One channel's messages arrive in order. Among several channels', the count does not say whose came.
  const channels = new Set(
    candidates.map(({ message, round }) => `${round} ${message.producer} ${message.consumer}`),
  );
  return channels.size === 1 || surplus >= candidates.length ? candidates.slice(0, Math.max(0, surplus)) : [];
}

/** Admits the lost copies that a count proves to have arrived, and gives up the others in time. */
export function resolveLost(copies: Copies, book: Book, count: Count): void {
  const lost = [...book.expected].filter(isLost);
  if (lost.length === 0) return;
  const onTheirWay = book.expected.size - lost.length;
  const isExact = book.version === count.version && book.fresh.size === 0 && onTheirWay === 0;
  // The count may include messages that have left the queue since, and some that are not known to have entered it.
  const explained = book.ready.size + book.unseen + onTheirWay + (book.departures - count.departures);
  const surplus = mayHoldUnseenDeadLetters(copies, book) ? 0 : (count.depth ?? 0) - explained;
  for (const copy of provenBy(surplus, lost, count.now)) copies.admit(copy, 'inferred');
  for (const copy of lost) {
    const patience = isExact || copy.shadowed ? LEAST_ROUNDS : MOST_ROUNDS;
    if (copy.state === 'expected' && copies.round - copy.round >= patience) copies.giveUp(copy);
  }
}
