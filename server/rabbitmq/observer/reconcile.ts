import type { DeathReason } from '@/lib/document/message';
import type { CopyLifecycle } from './copy-lifecycle';
import { isLostInFlight, resolveLostInFlight } from './lost-in-flight';
import type { QueueCount, QueueMirror, Copy } from './queue-mirror';

/** An unexplained difference must last this long before the mirror adopts the broker's count. */
const MISMATCH_TIMEOUT_MS = 1_000;

/** One count can overtake a message on its way into the queue, but two consecutive counts do not. */
const IN_TRANSIT_ROUNDS = 2;

/**
 * If only a count can show whether a queue took a message, wait up to this many rounds for a count during
 * which the mirror did not change.
 */
const UNCONFIRMED_ROUNDS = 12;

/** A retry that no count shows is logged as due this long after its time. */
const RETRY_GRACE_MS = 250;

/** The reason why the queue would have dropped this copy, if there is one. */
function causeOfDeath(mirror: QueueMirror, head: Copy, now: number): DeathReason | undefined {
  const { maxLength, maxBytes } = mirror.settings;
  if (head.isOverDeliveryLimit) return 'delivery_limit';
  if (head.expiresAt !== undefined && head.expiresAt <= now) return 'expired';
  if (mirror.refusesWhenFull || (maxLength ?? maxBytes) === undefined) return undefined;
  const overtaken = head.requeueCount === 0 && head.copy < (mirror.newestServed.get(head.priority) ?? 0);
  return mirror.exceedsLimit() || overtaken || head.requeuedOverLimit ? 'maxlen' : undefined;
}

/**
 * Explains copies that are missing from the broker's count. It logs as many deaths and shovel moves as the
 * queue's settings account for.
 */
function explainMissing(
  copies: CopyLifecycle,
  mirror: QueueMirror,
  missing: number,
  now: number,
  mismatchTimedOut = false,
): void {
  if (mirror.isStream) return;
  // A requeued message exceeds the delivery limit at any position in the queue, not only at the head.
  const overDeliveryLimit =
    missing > 0 && mirror.settings.type === 'quorum'
      ? [...mirror.ready].filter((copy) => copy.isOverDeliveryLimit)
      : [];
  for (let left = missing; left > 0; left--) {
    const next = overDeliveryLimit.shift() ?? mirror.findExpired(now) ?? mirror.ready.head();
    if (next && mirror.shovel?.hasRoom) {
      // If another reader has room, the message may be in transit to that reader.
      if (
        !mismatchTimedOut &&
        [...mirror.readers].some((reader) => reader !== mirror.shovel && reader.hasRoom)
      )
        return;
      copies.moveByShovel(next, 'inferred');
      continue;
    }
    const cause = next && causeOfDeath(mirror, next, now);
    if (!next || !cause) return;
    // A consumer with room would have got the message first, so the delivery may only be late.
    if (
      cause !== 'delivery_limit' &&
      mirror.isDeliveryDue &&
      !mismatchTimedOut &&
      !wasPassedOver(mirror, next, cause)
    )
      return;
    const together = cause === 'maxlen' ? copies.overflowingNewestFirst(mirror) : [];
    if (together.length > 1 && together.length <= left) {
      for (const copy of together) copies.die(copy, cause, 'inferred');
      left -= together.length - 1;
    } else copies.die(next, cause, 'inferred');
  }
}

/**
 * Whether a later copy was delivered first, or this copy was requeued. The broker applies TTLs before it
 * redelivers, and a classic queue also applies its length limit first.
 */
function wasPassedOver(mirror: QueueMirror, copy: Copy, cause: DeathReason): boolean {
  if (copy.requeueCount > 0) return cause === 'expired' || mirror.settings.type !== 'quorum';
  return copy.copy < (mirror.newestServed.get(copy.priority) ?? 0);
}

/** Logs the retries that are due. The broker's timer can be late, so each waits briefly for a count that has it. */
function endDelays(copies: CopyLifecycle, mirror: QueueMirror, { depth = Infinity, now }: QueueCount): void {
  for (const copy of mirror.dueRetries(now)) {
    const { dueAt = now, expiresAt = Infinity } = copy;
    const isCounted = depth > mirror.ready.size + mirror.untracked;
    if (isCounted || expiresAt <= now || now - dueAt >= RETRY_GRACE_MS) copies.endDelay(copy);
  }
}

/** Decides whether the queue accepted or refused each copy that reached it while it may have been full. */
function resolveMaybeRefused(
  copies: CopyLifecycle,
  mirror: QueueMirror,
  depth: number | undefined,
  isStale: boolean,
): void {
  for (const copy of mirror.expected) {
    const arrived =
      (copy.arrivalSeen || !copy.shadowed) && (copy.from !== undefined || !copy.message.pending);
    const rounds = isStale && copy.message.unconfirmed ? UNCONFIRMED_ROUNDS : IN_TRANSIT_ROUNDS;
    if (!arrived || isLostInFlight(copy) || copies.round - copy.round < rounds) continue;
    const taken =
      depth === undefined ? !mirror.exceedsLimit(copy) : depth > mirror.ready.size + mirror.untracked;
    if (taken) copies.enqueue(copy, 'inferred');
    else copies.turnAway(copy, 'inferred');
  }
}

/** Makes the mirror match the broker's count when the observer cannot explain the difference. */
function adoptBrokerCount(copies: CopyLifecycle, mirror: QueueMirror, depth: number): void {
  for (const copy of mirror.expected) if (!copy.message.pending) copies.abandon(copy);
  copies.remove(mirror, [...mirror.ready].slice(0, Math.max(0, mirror.ready.size - depth)), 'unknown');
  copies.setUntracked(mirror, depth - mirror.ready.size);
}

/**
 * Compares a queue's mirror with the broker's count, and infers the events that no evidence showed. All
 * deliveries from before the count, including the shadow queue's, must have been handled. Returns true if the
 * two agree.
 */
export function reconcile(copies: CopyLifecycle, mirror: QueueMirror, count: QueueCount): boolean {
  const { depth, version, now } = count;
  for (const copy of mirror.recentlyReady)
    if (copies.round - copy.round >= IN_TRANSIT_ROUNDS) mirror.recentlyReady.delete(copy);
  endDelays(copies, mirror, count);
  explainMissing(copies, mirror, mirror.ready.size - mirror.recentlyReady.size - (depth ?? 0), now);
  resolveLostInFlight(copies, mirror, count);
  if (mirror.refusesWhenFull && !mirror.isDeliveryDue)
    resolveMaybeRefused(copies, mirror, depth, mirror.version !== version);
  if (mirror.version !== version || mirror.recentlyReady.size > 0) return false;

  const counted = depth ?? mirror.ready.size + mirror.untracked;
  if (counted !== mirror.ready.size + mirror.untracked || mirror.expected.size > 0 || mirror.isDeliveryDue) {
    if (mirror.mismatch?.version !== version) mirror.mismatch = { version, since: now };
    if (now - mirror.mismatch.since < MISMATCH_TIMEOUT_MS) {
      mirror.reconciledVersion = -1;
      return false;
    }
    explainMissing(copies, mirror, mirror.ready.size - counted, now, true);
    const surplus = counted - mirror.ready.size - mirror.untracked;
    copies.deadLetters.explainSurplus(mirror, surplus, (copy) => copies.enqueue(copy, 'inferred'));
    adoptBrokerCount(copies, mirror, counted);
  }
  mirror.mismatch = undefined;
  mirror.overflowCauses = 0;
  mirror.reconciledVersion = mirror.version;
  return true;
}
