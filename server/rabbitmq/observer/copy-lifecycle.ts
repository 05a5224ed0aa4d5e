import type { BrokerContext } from '@/lib/broker/broker-context';
import { Fifo } from '@/lib/broker/builtin/fifo';
import type { DeathReason, Hop } from '@/lib/document/message';
import { queuedEvent } from '@/lib/events/common-events';
import type { DeadLetterFields, Evidence, SettlementFields } from '@/lib/events/event-types';
import type { AmplificationGuard } from '@/lib/guards/amplification';
import { isDeadLetterCycle } from '@/lib/semantics/dead-lettering/death-history';
import type { Topology } from '@/lib/semantics/routing/topology';
import { effectiveTtlMs, effectivePriority } from '@/lib/semantics/settings/effective-settings';
import { overheadBytes } from '@/lib/semantics/settings/message-size';
import {
  deliveryLimitOf,
  goesToTheBack,
  isFailedDelivery,
  retryDelayMs,
  type Return,
} from '@/lib/semantics/settings/redelivery';
import { ID_HEADER } from '../client/codec';
import { DeadLetterForwarder } from './dead-letter-forwarder';
import { copyFields, type QueueMirror, type Copy, type TrackedMessage } from './queue-mirror';

export function evidenceOf(copy: Copy): Evidence {
  return copy.shadowed ? 'observed' : 'inferred';
}

/**
 * Moves copies through their states in the queue mirrors, from expected to ended, and logs each transition.
 */
export class CopyLifecycle {
  readonly mirrors = new Map<string, QueueMirror>();
  /** The number of the current counting round. The observer increments it each time it counts queues. */
  round = 0;
  /** Set when a dead letter may have passed through a plugin's exchange, and so may be in any queue. */
  hasUnpredictedLetters = false;
  /** Set when a held dead letter has taken its queue over the limit, so the queue is about to block publishers. */
  isBlockPending = false;
  /** How many copies have been created in total. */
  totalExpected = 0;
  /**
   * Ended copies, oldest first. They are retained for a while, because the shadow queue's delivery may still
   * be in transit.
   */
  readonly ended = new Fifo<Copy>();
  readonly deadLetters: DeadLetterForwarder;

  constructor(
    private readonly topology: Topology,
    private readonly context: BrokerContext,
    readonly amplificationGuard: AmplificationGuard,
    private readonly hasShadow: (path: Hop[]) => boolean,
  ) {
    this.deadLetters = new DeadLetterForwarder(topology, this, context.emit);
  }

  /** Creates a copy that routing predicts for a queue. Nothing is logged until there is evidence for it. */
  expect(
    message: TrackedMessage,
    mirror: QueueMirror,
    route: Pick<Copy, 'path' | 'keys' | 'deaths' | 'from'> & Partial<Pick<Copy, 'headers'>>,
  ): Copy {
    // Dead-lettering removes a message's own expiration.
    const ttlMs = mirror.isStream
      ? undefined
      : effectiveTtlMs(mirror.settings, route.from ? {} : message.properties);
    const copy: Copy = {
      path: route.path,
      keys: route.keys,
      headers: route.headers ?? message.headers,
      deaths: route.deaths,
      from: route.from,
      copy: this.context.nextId('copy'),
      message,
      mirror,
      priority: effectivePriority(mirror.settings, message.properties),
      bytes: this.sizeIn(mirror, message),
      expiresAt: ttlMs === undefined ? undefined : Math.round(this.context.clock.now() + ttlMs),
      state: 'expected',
      shadowed: this.hasShadow(route.path),
      arrivalSeen: false,
      round: this.round,
      requeueCount: 0,
      failedDeliveries: 0,
      holder: undefined,
      reader: undefined,
      endedAt: undefined,
    };
    this.totalExpected++;
    message.copies = message.copies.concat(copy);
    mirror.setState(copy, 'expected', this.round);
    if (!route.from || !isDeadLetterCycle(route.deaths, mirror.name))
      this.amplificationGuard.add(this.topology.vhost, copy);
    return copy;
  }

  /** Logs that an expected copy entered its queue. */
  enqueue(copy: Copy, evidence: Evidence = evidenceOf(copy)): void {
    if (copy.state !== 'expected') return;
    copy.mirror.setState(copy, 'ready', this.round);
    if (copy.mirror.exceedsLimit()) copy.mirror.overflowCauses++;
    this.context.emit(queuedEvent(this.topology.vhost, copyFields(copy), copy, copy.deaths, copy), evidence);
    if (copy.keptAs) this.deadLetters.onOutcome(copy, true);
  }

  /** Logs that a held copy went back to its queue. */
  requeue(copy: Copy, how: Return, fields: SettlementFields = {}): void {
    const { mirror } = copy;
    const { settings } = mirror;
    const { vhost, profile } = this.topology;
    this.countFailure(copy, how);
    copy.requeueCount++;
    const attempts = profile.nackCountsAsFailure ? copy.requeueCount : copy.failedDeliveries;
    copy.isOverDeliveryLimit = attempts > (deliveryLimitOf(settings, profile) ?? Infinity);
    const delayMs = copy.isOverDeliveryLimit
      ? undefined
      : retryDelayMs(how, copy.failedDeliveries, settings, profile);
    if (delayMs !== undefined) {
      copy.dueAt = this.context.clock.now() + delayMs;
      mirror.setState(copy, 'delayed', this.round);
    } else if (settings.type === 'quorum') {
      const toTheBack = goesToTheBack(how, settings, profile);
      mirror.setState(
        copy,
        'ready',
        this.round,
        toTheBack ? { backOf: effectivePriority(settings, {}) } : 'front',
      );
    } else {
      mirror.setState(copy, 'ready', this.round);
      copy.requeuedOverLimit = mirror.exceedsLimit();
    }
    // A closed channel's messages all return in one step.
    if (how.cause === 'reject' && mirror.exceedsLimit()) mirror.overflowCauses++;
    this.context.emit({
      type: 'requeued',
      vhost,
      ...copyFields(copy),
      consumer: copy.holder ?? '',
      cause: how.cause,
      ...(delayMs !== undefined && { delayMs }),
      ...fields,
    });
  }

  /**
   * The copies that one change has pushed out of a queue which dead-letters them newest first, in that order. Empty
   * if they go one at a time from the head.
   */
  overflowingNewestFirst(mirror: QueueMirror): Copy[] {
    const isReversed = mirror.settings.type === 'quorum' && !this.topology.profile.overflowsOldestFirst;
    return isReversed && mirror.overflowCauses <= 1 ? mirror.excess().reverse() : [];
  }

  countFailure(copy: Copy, how: Return): void {
    const { profile } = this.topology;
    const isCounted = copy.mirror.settings.type === 'quorum' || profile.classicCountsFailures;
    if (isCounted && isFailedDelivery(how, profile)) copy.failedDeliveries++;
  }

  /** Whether the queue itself takes back a message that is unacked for too long. */
  takesBackOverdue({ settings }: QueueMirror): boolean {
    return settings.type === 'quorum' && this.topology.profile.consumerTimeoutBy === 'queue';
  }

  /**
   * Handles evidence that a held copy is back in its queue. After a consumer timeout, that evidence can arrive
   * before the broker's notice to the consumer.
   */
  inferTimeout(copy: Copy): void {
    if (this.takesBackOverdue(copy.mirror)) this.requeue(copy, { cause: 'timeout' });
  }

  /** Logs that a delayed copy is ready again. */
  endDelay(copy: Copy): void {
    if (copy.state !== 'delayed') return;
    copy.mirror.setState(copy, 'ready', this.round, 'front');
    this.context.emit({ type: 'retry-due', vhost: this.topology.vhost, ...copyFields(copy) }, 'inferred');
  }

  /**
   * Handles a copy that has reached its queue. If the queue may have refused it as full, it stays expected
   * until a confirm or a count decides.
   */
  enqueueUnlessFull(copy: Copy): void {
    const { mirror, message, from } = copy;
    // A full quorum queue refuses only publishers that it tracks, and an at-most-once dead letter has none.
    const isAlwaysTaken = from !== undefined && !copy.keptAs && mirror.settings.type === 'quorum';
    const mayBeRefused =
      mirror.refusesWhenFull &&
      !isAlwaysTaken &&
      (((message.pending || message.unconfirmed) && !from) || mirror.exceedsLimit(copy));
    if (!mayBeRefused) this.enqueue(copy);
  }

  /** Logs that a full queue refused a copy. */
  turnAway(copy: Copy, evidence: Evidence): void {
    const { overflow, deadLetter: target } = copy.mirror.settings;
    const deadLetterExchange = overflow === 'reject-publish-dlx' ? target?.exchange : undefined;
    const { vhost } = this.topology;
    const { path, from, keptAs } = copy;
    // Ending the copy must not count as a delivered dead letter.
    copy.keptAs = undefined;
    this.end(copy);
    copy.keptAs = keptAs;
    this.context.emit(
      {
        type: 'turned-away',
        vhost,
        ...copyFields(copy),
        path,
        from,
        ...this.deadLetterFields(deadLetterExchange),
      },
      evidence,
    );
    if (deadLetterExchange !== undefined) this.deadLetters.onDeath(copy, 'maxlen');
    this.deadLetters.onOutcome(copy, false);
  }

  /** Logs that a copy died in its queue (expired, rejected or over a limit), and expects its dead letters. */
  die(copy: Copy, reason: DeathReason, evidence: Evidence, how: SettlementFields = {}): void {
    this.endDelay(copy);
    const consumer = copy.state === 'held' ? copy.holder : undefined;
    const deadLetterExchange = copy.mirror.settings.deadLetter?.exchange;
    const { vhost } = this.topology;
    this.end(copy);
    this.context.emit(
      {
        type: 'died',
        vhost,
        ...copyFields(copy),
        reason,
        consumer,
        ...how,
        ...this.deadLetterFields(deadLetterExchange),
      },
      evidence,
    );
    this.deadLetters.onDeath(copy, reason);
  }

  /** Logs that the queue's shovel has moved a copy. */
  moveByShovel(copy: Copy, evidence: Evidence): void {
    const { shovel } = copy.mirror;
    if (!shovel) return;
    this.enqueue(copy);
    this.end(copy);
    this.context.emit(
      { type: 'shovelled', vhost: this.topology.vhost, ...copyFields(copy), to: shovel.toVhost },
      evidence,
    );
    shovel.forward(copy, evidence);
  }

  remove(mirror: QueueMirror, copies: Copy[], cause: 'purge' | 'drain' | 'unknown'): void {
    if (copies.length === 0) return;
    for (const copy of copies) this.end(copy);
    const ids = copies.map(({ copy }) => copy);
    this.context.emit(
      { type: 'removed', vhost: this.topology.vhost, queue: mirror.name, copies: ids, cause },
      cause === 'unknown' ? 'inferred' : 'observed',
    );
  }

  setUntracked(mirror: QueueMirror, untracked: number): void {
    if (mirror.untracked === untracked) return;
    mirror.untracked = untracked;
    this.context.emit(
      { type: 'counted', vhost: this.topology.vhost, queue: mirror.name, unseen: untracked },
      'inferred',
    );
  }

  /** Stops expecting a copy. If it arrives after all, a new copy is created for it. */
  abandon(copy: Copy): void {
    copy.abandoned = true;
    this.end(copy);
  }

  /** Ends a copy without logging it. */
  end(copy: Copy): void {
    copy.mirror.setState(copy, 'gone', this.round);
    this.amplificationGuard.remove(copy);
    if (copy.endedAt === undefined) this.ended.push(copy);
    copy.endedAt = Math.round(this.context.clock.now());
    if (copy.keptAs) this.deadLetters.onOutcome(copy, true);
  }

  /** Where headers count, so does the one that Warren adds. */
  private sizeIn(
    { settings }: QueueMirror,
    { bytes, headers, properties, trackingId }: TrackedMessage,
  ): number {
    if (settings.type !== 'quorum') return bytes;
    const sent = { headers: { ...headers, [ID_HEADER]: trackingId }, properties };
    return bytes + overheadBytes(sent, settings, this.topology.profile);
  }

  private deadLetterFields(deadLetterExchange: string | undefined): DeadLetterFields {
    return deadLetterExchange === undefined
      ? {}
      : { deadLetterExchange, brokerVersion: this.topology.profile.version };
  }
}
