import type { BrokerContext } from '@/lib/broker/broker-context';
import { Fifo } from '@/lib/broker/builtin/fifo';
import type { DeathReason, Hop } from '@/lib/document/message';
import { queuedEvent } from '@/lib/events/common-events';
import type { CopyFields, DeadLetterFields, Evidence, Amqp1Outcome } from '@/lib/events/event-types';
import type { AmplificationGuard } from '@/lib/guards/amplification';
import { deadLetter } from '@/lib/semantics/dead-lettering/dead-letter';
import { isDeadLetterCycle } from '@/lib/semantics/dead-lettering/death-history';
import type { Topology } from '@/lib/semantics/routing/topology';
import { effectiveTtlMs, effectivePriority } from '@/lib/semantics/settings/effective-settings';
import { routableOf, type QueueMirror, type Copy, type TrackedMessage } from './queue-mirror';

export function copyFields(copy: Copy): CopyFields {
  return {
    message: copy.message.id,
    copy: copy.copy,
    queue: copy.mirror.name,
    routingKey: copy.keys[0] ?? '',
  };
}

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
  /** How many copies have been created in total. */
  totalExpected = 0;
  /**
   * Ended copies, oldest first. They are retained for a while, because the shadow queue's delivery may still
   * be in transit.
   */
  readonly ended = new Fifo<Copy>();

  constructor(
    private readonly topology: Topology,
    private readonly context: BrokerContext,
    readonly amplificationGuard: AmplificationGuard,
    private readonly hasShadow: (path: Hop[]) => boolean,
    private readonly brokerVersion: string,
  ) {}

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
      expiresAt: ttlMs === undefined ? undefined : Math.round(this.context.clock.now() + ttlMs),
      state: 'expected',
      shadowed: this.hasShadow(route.path),
      arrivalSeen: false,
      round: this.round,
      requeueCount: 0,
      holder: undefined,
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
    this.context.emit(queuedEvent(this.topology.vhost, copyFields(copy), copy, copy.deaths, copy), evidence);
  }

  /**
   * Handles a copy that has reached its queue. If the queue may have refused it as full, it stays expected
   * until a confirm or a count decides.
   */
  enqueueUnlessFull(copy: Copy): void {
    const { mirror, message, from } = copy;
    const mayBeRefused =
      mirror.refusesWhenFull &&
      (((message.pending || message.unconfirmed) && !from) || mirror.exceedsLimit(copy));
    if (!mayBeRefused) this.enqueue(copy);
  }

  /** Logs that a full queue refused a copy. */
  turnAway(copy: Copy, evidence: Evidence): void {
    const { overflow, deadLetter: target } = copy.mirror.settings;
    const deadLetterExchange = overflow === 'reject-publish-dlx' ? target?.exchange : undefined;
    const { vhost } = this.topology;
    this.end(copy);
    const { path, from } = copy;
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
    if (deadLetterExchange !== undefined) this.expectDeadLetters(copy, 'maxlen');
  }

  /** Logs that a copy died in its queue (expired, rejected or over a limit), and expects its dead letters. */
  die(copy: Copy, reason: DeathReason, evidence: Evidence, how: { outcome?: Amqp1Outcome } = {}): void {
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
    this.expectDeadLetters(copy, reason);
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
  }

  private deadLetterFields(deadLetterExchange: string | undefined): DeadLetterFields {
    return deadLetterExchange === undefined ? {} : { deadLetterExchange, brokerVersion: this.brokerVersion };
  }

  private expectDeadLetters(dead: Copy, reason: DeathReason): void {
    const { mirror, message } = dead;
    const target = mirror.settings.deadLetter;
    if (!target) return;
    const dying = { queue: mirror.name, reason, target };
    const { letter, queues, longestPath, dropped } = deadLetter(this.topology, routableOf(dead), dying);
    const { keys, headers, deaths } = letter;
    const from = { copy: dead.copy, queue: mirror.name };
    const drop = (dropReason: 'no-exchange' | 'no-route' | 'cycle', path: Hop[], queue?: string): void => {
      const fields = {
        vhost: this.topology.vhost,
        message: message.id,
        routingKey: keys[0] ?? '',
        path,
        from,
      };
      this.context.emit({ type: 'dropped', ...fields, reason: dropReason, queue }, 'inferred');
    };

    if (dropped === 'no-exchange' || (dropped && this.topology.isPredictable)) drop(dropped, longestPath);
    for (const [queue, path] of queues) {
      const next = this.mirrors.get(queue);
      if (!next) continue;
      const copy = this.expect(message, next, { path, keys, headers, deaths, from });
      if (isDeadLetterCycle(deaths, queue)) {
        // The shadow queue is not part of the cycle, so it still gets a delivery, which must match this ended
        // copy.
        this.end(copy);
        drop('cycle', path, queue);
      } else if (!copy.shadowed) this.enqueueUnlessFull(copy);
    }
  }
}
