import type { Emit, EventOf } from '@/lib/events/event-types';
import type { DeathReason, Hop } from '@/lib/document/message';
import {
  deadLetter,
  MAX_UNDELIVERED_DEAD_LETTERS,
  type DeadLetterResult,
} from '@/lib/semantics/dead-lettering/dead-letter';
import { isDeadLetterCycle } from '@/lib/semantics/dead-lettering/death-history';
import type { Topology } from '@/lib/semantics/routing/topology';
import { copyFields, routableOf, type Copy, type KeptDeadLetter, type QueueMirror } from './queue-mirror';

/** What the forwarder needs from CopyLifecycle. */
export interface CopyOperations {
  readonly mirrors: ReadonlyMap<string, QueueMirror>;
  hasUnpredictedLetters: boolean;
  isBlockPending: boolean;
  expect(
    message: Copy['message'],
    mirror: QueueMirror,
    route: Pick<Copy, 'path' | 'keys' | 'deaths' | 'from' | 'headers'>,
  ): Copy;
  enqueueUnlessFull(copy: Copy): void;
  end(copy: Copy): void;
}

/**
 * Predicts the dead letters of a copy that has died. An at-least-once queue keeps a dead letter until every queue
 * that it is routed to has taken it, and tries again every three minutes. The broker does not report those tries,
 * so a held dead letter is logged as sent only when it shows up in another queue.
 */
export class DeadLetterForwarder {
  private readonly advancing = new Set<QueueMirror>();

  constructor(
    private readonly topology: Topology,
    private readonly copies: CopyOperations,
    private readonly emit: Emit,
  ) {}

  onDeath(dead: Copy, reason: DeathReason): void {
    const { mirror } = dead;
    if (!mirror.settings.deadLetter?.atLeastOnce) return this.sendOnce(dead, reason);
    const kept: KeptDeadLetter = { dead, reason, offered: new Set(), taken: new Set(), awaited: new Set() };
    mirror.keepDeadLetter(kept);
    if (this.isStalled(mirror)) this.logHeld(kept, 'backlog');
    else this.advance(mirror);
  }

  /** Records that a queue took or refused its copy of an at-least-once dead letter. */
  onOutcome(copy: Copy, isTaken: boolean): void {
    const kept = copy.keptAs;
    copy.keptAs = undefined;
    if (!kept?.awaited.delete(copy) || !kept.dead.mirror.deadLetters.has(kept.dead)) return;
    if (isTaken) kept.taken.add(copy.mirror.name);
    else kept.refusedOn = copy.path;
    if (kept.awaited.size > 0) return;
    if (kept.refusedOn) this.logHeld(kept, 'refused', kept.refusedOn);
    else this.release(kept);
    this.advance(kept.dead.mirror);
  }

  /** Handles evidence that a dead copy's letter has arrived somewhere. If it is still kept, the broker has sent it. */
  onArrival(dead: Copy): void {
    const kept = dead.mirror.deadLetters.get(dead);
    if (!kept || kept.awaited.size > 0) return;
    this.offer(kept, true);
    this.advance(dead.mirror);
  }

  /** Explains up to `surplus` unexpected messages in a queue as held dead letters that the broker has sent again. */
  explainSurplus(target: QueueMirror, surplus: number, enqueue: (copy: Copy) => void): void {
    let left = surplus;
    for (const source of this.copies.mirrors.values()) {
      for (const kept of source.deadLetters.values()) {
        if (left <= 0) return;
        const leadsHere = this.openTargets(kept, this.route(kept.dead, kept.reason)).has(target.name);
        if (!kept.heldFor || kept.awaited.size > 0 || !leadsHere) continue;
        const before = target.ready.size;
        this.onArrival(kept.dead);
        for (const copy of kept.awaited) if (copy.mirror === target) enqueue(copy);
        left -= target.ready.size - before;
      }
    }
  }

  private route(dead: Copy, reason: DeathReason): DeadLetterResult | undefined {
    const { name: queue, settings } = dead.mirror;
    const target = settings.deadLetter;
    if (target && !this.topology.isPredictable) this.copies.hasUnpredictedLetters = true;
    return target && deadLetter(this.topology, routableOf(dead), { queue, reason, target });
  }

  private expectLetter(
    dead: Copy,
    { letter }: DeadLetterResult,
    queue: string,
    path: Hop[],
  ): Copy | undefined {
    const mirror = this.copies.mirrors.get(queue);
    if (!mirror) return undefined;
    const { keys, headers, deaths } = letter;
    const from = { copy: dead.copy, queue: dead.mirror.name };
    const copy = this.copies.expect(dead.message, mirror, { path, keys, headers, deaths, from });
    if (this.topology.profile.deadLetterKeepsFailures) copy.failedDeliveries = dead.failedDeliveries;
    return copy;
  }

  private sendOnce(dead: Copy, reason: DeathReason): void {
    const routed = this.route(dead, reason);
    if (!routed) return;
    const { letter, queues, longestPath, dropped } = routed;
    if (dropped === 'no-exchange' || (dropped && this.topology.isPredictable))
      this.logDropped(dead, routed, dropped, longestPath);
    for (const [queue, path] of queues) {
      const copy = this.expectLetter(dead, routed, queue, path);
      if (!copy) continue;
      if (isDeadLetterCycle(letter.deaths, queue)) this.dropCycle(dead, routed, copy);
      else if (!copy.shadowed) this.copies.enqueueUnlessFull(copy);
    }
  }

  /** The shadow queue is not part of the cycle, so it still gets a delivery, which must match this ended copy. */
  private dropCycle(dead: Copy, routed: DeadLetterResult, copy: Copy): void {
    this.copies.end(copy);
    this.logDropped(dead, routed, 'cycle', copy.path, copy.mirror.name);
  }

  /** The queues that a kept dead letter is routed to and that have not taken it yet. */
  private openTargets({ taken }: KeptDeadLetter, routed?: DeadLetterResult): Map<string, Hop[]> {
    const { queues = [], letter } = routed ?? {};
    const isOpen = (queue: string): boolean =>
      this.copies.mirrors.has(queue) && !taken.has(queue) && !isDeadLetterCycle(letter?.deaths ?? [], queue);
    return new Map([...queues].filter(([queue]) => isOpen(queue)));
  }

  /** Follows one try to deliver a kept dead letter. `hasArrived` means that some queue is known to have got it. */
  private offer(kept: KeptDeadLetter, hasArrived: boolean): void {
    const { dead, offered } = kept;
    const routed = this.route(dead, kept.reason);
    if (!routed) return this.release(kept);
    kept.isTried = true;
    kept.refusedOn = undefined;
    const targets = this.openTargets(kept, routed);
    const cycles: Copy[] = [];
    for (const [queue, path] of routed.queues) {
      if (!targets.has(queue) && offered.has(queue)) continue;
      const copy = this.expectLetter(dead, routed, queue, path);
      if (!copy) continue;
      // A shadow queue took it the first time, so the broker does not send it there again.
      if (offered.has(queue)) copy.shadowed = false;
      offered.add(queue);
      if (targets.has(queue)) kept.awaited.add(Object.assign(copy, { keptAs: kept }));
      else cycles.push(copy);
    }
    // A shadow queue that takes the dead letter ends the broker's duty to deliver it.
    const isDelivered = hasArrived || targets.size > 0 || cycles.some(({ shadowed }) => shadowed);
    for (const copy of cycles) {
      if (isDelivered) this.dropCycle(dead, routed, copy);
      else this.copies.end(copy);
    }
    if (!isDelivered && (routed.dropped !== 'no-route' || this.topology.isPredictable))
      return this.logHeld(kept, routed.dropped ?? 'cycle', cycles[0]?.path ?? routed.longestPath);
    if (targets.size === 0) return this.release(kept);
    for (const copy of [...kept.awaited]) if (!copy.shadowed) this.copies.enqueueUnlessFull(copy);
  }

  /** Offers the waiting dead letters that the broker has room for, and logs the others once they are stuck. */
  private advance(mirror: QueueMirror): void {
    if (this.advancing.has(mirror)) return;
    this.advancing.add(mirror);
    let tried = 0;
    for (const kept of mirror.deadLetters.values()) {
      if (tried >= MAX_UNDELIVERED_DEAD_LETTERS) break;
      if (!kept.isTried) this.offer(kept, false);
      if (mirror.deadLetters.has(kept.dead)) tried++;
    }
    this.advancing.delete(mirror);
    if (!this.isStalled(mirror)) return;
    for (const kept of mirror.deadLetters.values()) if (!kept.isTried) this.logHeld(kept, 'backlog');
  }

  /** Whether as many dead letters are stuck as the broker tries at a time. */
  private isStalled({ deadLetters }: QueueMirror): boolean {
    let stuck = 0;
    for (const { isTried, awaited } of deadLetters.values()) {
      if (!isTried || awaited.size > 0) return false;
      if (++stuck >= MAX_UNDELIVERED_DEAD_LETTERS) return true;
    }
    return false;
  }

  private release({ dead, heldFor }: KeptDeadLetter): void {
    this.copies.end(dead);
    if (heldFor)
      this.emit({ type: 'dead-letter-sent', vhost: this.topology.vhost, ...copyFields(dead) }, 'inferred');
  }

  private logHeld(
    kept: KeptDeadLetter,
    reason: EventOf<'dead-letter-held'>['reason'],
    path: Hop[] = [],
  ): void {
    if (kept.heldFor === undefined && kept.dead.mirror.exceedsLimit()) this.copies.isBlockPending = true;
    if (kept.heldFor === reason) return;
    kept.heldFor = reason;
    const { vhost } = this.topology;
    this.emit({ type: 'dead-letter-held', vhost, ...copyFields(kept.dead), reason, path }, 'inferred');
  }

  private logDropped(
    dead: Copy,
    { letter }: DeadLetterResult,
    reason: 'no-exchange' | 'no-route' | 'cycle',
    path: Hop[],
    queue?: string,
  ): void {
    const from = { copy: dead.copy, queue: dead.mirror.name };
    const fields = { message: dead.message.id, routingKey: letter.keys[0] ?? '', path, from };
    this.emit({ type: 'dropped', vhost: this.topology.vhost, ...fields, reason, queue }, 'inferred');
  }
}
