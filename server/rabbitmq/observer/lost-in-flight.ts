import type { CopyLifecycle } from './copy-lifecycle';
import type { QueueMirror, Copy, QueueCount } from './queue-mirror';

// A message is lost in flight when its connection ends before the broker responds. It may or may not have
// arrived, so its copies are logged as queued only on evidence: a shadow queue's delivery, a consumer's
// delivery, a dead letter, or a count that nothing else explains.

/**
 * The broker can read a connection's last bytes after it has ended, so a copy waits this many rounds before
 * it is abandoned.
 */
const MIN_ROUNDS = 12;

/**
 * Under steady traffic no count is exact. After this many rounds, about ten seconds, the copy is abandoned
 * anyway.
 */
const MAX_ROUNDS = 400;

/** Whether there is no evidence that the copy's message reached the broker, and no response will come. */
export function isLostInFlight({ message, from, arrivalSeen }: Copy): boolean {
  return message.lostInFlight === true && !from && !arrivalSeen;
}

/**
 * Dead letters that use the default exchange bypass the shadow queue, so a count can include them before the
 * mirror does.
 */
function mayHoldUnseenDeadLetters({ mirrors }: CopyLifecycle, mirror: QueueMirror): boolean {
  return [...mirrors.values()].some((other) => {
    const { exchange, routingKey = mirror.name } = other.settings.deadLetter ?? {};
    return other !== mirror && exchange === '' && routingKey === mirror.name && other.ready.size > 0;
  });
}

/**
 * The lost copies that a count proves to be in the queue. `surplus` is the number of counted messages that
 * nothing else explains.
 */
function provenByCount(surplus: number, lost: Copy[], now: number): Copy[] {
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
export function resolveLostInFlight(copies: CopyLifecycle, mirror: QueueMirror, count: QueueCount): void {
  const lost = [...mirror.expected].filter(isLostInFlight);
  if (lost.length === 0) return;
  const inTransit = mirror.expected.size - lost.length;
  const isExact = mirror.version === count.version && mirror.recentlyReady.size === 0 && inTransit === 0;
  // The count may include messages that have since left the queue, and messages that are still only expected.
  const explained = mirror.ready.size + mirror.untracked + inTransit + (mirror.departures - count.departures);
  const surplus = mayHoldUnseenDeadLetters(copies, mirror) ? 0 : (count.depth ?? 0) - explained;
  for (const copy of provenByCount(surplus, lost, count.now)) copies.enqueue(copy, 'inferred');
  for (const copy of lost) {
    const maxRounds = isExact || copy.shadowed ? MIN_ROUNDS : MAX_ROUNDS;
    if (copy.state === 'expected' && copies.round - copy.round >= maxRounds) copies.abandon(copy);
  }
}
