import type { BrokerContext } from '@/lib/broker/broker-context';
import type { Death } from '@/lib/document/message';
import { getEntry } from '@/lib/document/table';
import type { Evidence } from '@/lib/events/event-types';
import { routingKeys } from '@/lib/semantics/routing/match';
import { route } from '@/lib/semantics/routing/route';
import type { Topology } from '@/lib/semantics/routing/topology';
import type { Arrival } from '../client/codec';
import type { CopyLifecycle } from './copy-lifecycle';
import { trackingIdOf, type MessageIndex } from './message-index';
import type { QueueMirror, Copy, TrackedMessage } from './queue-mirror';

/** The maximum number of unlogged deaths that are inferred from one `x-death` header. */
const MAX_REPLAYED_DEATHS = 16;

type CopyFilter = (copy: Copy) => boolean;

export const isWaiting: CopyFilter = ({ state }) =>
  state === 'ready' || state === 'expected' || state === 'delayed';

/** RabbitMQ versions order `x-death` differently, so histories are compared as sets. */
function sameDeaths(a: Death[], b: Death[]): boolean {
  const has = ({ queue, reason, count }: Death): boolean =>
    b.some((other) => other.queue === queue && other.reason === reason && other.count === count);
  return a.length === b.length && a.every(has);
}

/** Whether two copies come through the same channel or from the same queue, and therefore arrive in order. */
function sameSender(a: Copy, b: Copy): boolean {
  const [one, other] = [a.message, b.message];
  return (
    a.from?.queue === b.from?.queue &&
    one.producer === other.producer &&
    one.consumer === other.consumer &&
    !one.lostInFlight === !other.lostInFlight
  );
}

/**
 * Finds the copy that corresponds to a message from the broker. If the message can only be there because of
 * events that are not logged yet, such as an expiry in another queue, it logs those first.
 */
export class CopyMatcher {
  /**
   * One function per shovel into this vhost. Each logs the message as shovelled here, if the shovel's source
   * queue has it.
   */
  readonly incomingShovels = new Set<(arrival: Arrival) => boolean>();
  private isPulling = false;

  constructor(
    private readonly topology: Topology,
    private readonly copies: CopyLifecycle,
    private readonly messages: MessageIndex,
    private readonly context: BrokerContext,
  ) {}

  /** Finds the copy among those that the mirror already has. */
  findKnown(mirror: QueueMirror, arrival: Arrival, filter: CopyFilter): Copy | undefined {
    const { deaths, body } = arrival.content;
    const messages = this.messages.find(trackingIdOf(arrival));
    const find = (condition: (copy: Copy) => boolean): Copy | undefined => {
      for (const message of messages)
        for (const copy of message.copies)
          if (copy.mirror === mirror && filter(copy) && condition(copy)) return copy;
      return undefined;
    };
    // An `x-death` header that came with the publish makes the history useless for telling copies apart.
    const hasForeignHistory = ({ message }: Copy): boolean =>
      message.shovel !== undefined || getEntry(message.headers, 'x-death') !== undefined;
    const found =
      find((copy) => sameDeaths(copy.deaths, deaths)) ??
      find((copy) => arrival.lacksMetadata === true || hasForeignHistory(copy));
    if (found || !arrival.lacksMetadata || arrival.trackingId !== undefined) return found;
    for (const copies of [mirror.ready, mirror.expected])
      for (const copy of copies) if (copy.message.body === body && filter(copy)) return copy;
    return undefined;
  }

  /** Like `findKnown`, but it also infers a shovel move or a death that would explain the arrival. */
  findOrInfer(
    mirror: QueueMirror,
    arrival: Arrival,
    filter: CopyFilter,
    evidence: Evidence,
  ): Copy | undefined {
    const lookUp = (): Copy | undefined => this.findKnown(mirror, arrival, filter);
    const copy = lookUp() ?? (this.pullThroughShovels(arrival) ? lookUp() : undefined);
    if (copy) return copy;
    const message = this.findLikeliestMessage(arrival);
    if (arrival.lacksMetadata) this.inferDeathByBody(mirror, arrival);
    else if (message) this.inferDeaths(message, arrival.content.deaths, evidence, MAX_REPLAYED_DEATHS);
    return lookUp();
  }

  /** Like `findOrInfer`, but it creates a new copy if nothing explains the arrival. */
  findOrCreate(mirror: QueueMirror, arrival: Arrival, filter: CopyFilter, evidence: Evidence): Copy {
    const copy = this.findOrInfer(mirror, arrival, filter, evidence);
    if (copy) return copy;
    const message = this.findOrCreateMessage(arrival);
    const { exchange, routing_key, deaths, headers } = arrival.content;
    const parent = this.inferDeaths(message, deaths, evidence, MAX_REPLAYED_DEATHS);
    const keys = routingKeys(routing_key, headers);
    const path = route(this.topology, exchange, keys, headers, true).queues.get(mirror.name) ?? [
      { exchange },
    ];
    const from = parent && { copy: parent.copy, queue: parent.mirror.name };
    return this.copies.expect(message, mirror, { path, keys, headers, deaths, from });
  }

  /**
   * Logs the message as shovelled here if a shovel's source queue has it, and returns whether one did. In a
   * ring of shovels, each vhost is asked once.
   */
  pullThroughShovels(arrival: Arrival): boolean {
    if (this.isPulling || this.incomingShovels.size === 0) return false;
    this.isPulling = true;
    try {
      return [...this.incomingShovels].some((pull) => pull(arrival));
    } finally {
      this.isPulling = false;
    }
  }

  findOrCreateMessage(arrival: Arrival): TrackedMessage {
    return this.findLikeliestMessage(arrival) ?? this.logExternalMessage(arrival, 'inferred');
  }

  /** Logs and tracks a message that an external client published. */
  logExternalMessage(arrival: Arrival, evidence: Evidence, producer?: string): TrackedMessage {
    const { exchange, routing_key: routingKey, body, binary, headers, properties } = arrival.content;
    const follows =
      arrival.trackingId === undefined ? undefined : this.messages.find(arrival.trackingId).at(-1)?.id;
    const message = {
      exchange,
      routingKey,
      body,
      ...(binary && { binary }),
      headers,
      properties,
      mandatory: false,
      ...(producer !== undefined && { producer, follows }),
    };
    const id = this.context.nextId('message');
    this.context.emit(
      { type: 'published', vhost: this.topology.vhost, message: id, outside: true, ...message },
      evidence,
    );
    return this.messages.add({ id, ...message }, trackingIdOf(arrival));
  }

  private findLikeliestMessage(arrival: Arrival): TrackedMessage | undefined {
    const messages = this.messages.find(trackingIdOf(arrival));
    const queue = arrival.content.deaths[0]?.queue;
    const isDying = ({ copies }: TrackedMessage): boolean =>
      copies.some((copy) => copy.mirror.name === queue && copy.state !== 'gone');
    return (
      (queue === undefined || messages.length < 2 ? undefined : messages.find(isDying)) ?? messages.at(-1)
    );
  }

  /**
   * An arrival that lacks metadata has no death history. Infer a death if the head of another queue has the
   * same body.
   */
  private inferDeathByBody(mirror: QueueMirror, { content }: Arrival): void {
    for (const other of this.copies.mirrors.values()) {
      const head = other.ready.head() ?? [...other.expected][0];
      if (other === mirror || !other.settings.deadLetter || head?.message.body !== content.body) continue;
      const reason = head.isOverDeliveryLimit
        ? 'delivery_limit'
        : head.expiresAt === undefined
          ? 'maxlen'
          : 'expired';
      if (reason === 'maxlen' && (other.settings.maxLength ?? other.settings.maxBytes) === undefined)
        continue;
      this.copies.enqueue(head);
      return this.copies.die(head, reason, 'inferred');
    }
  }

  /** Logs the newest death in a history and the deaths before it, skipping those that are already logged. */
  private inferDeaths(
    message: TrackedMessage,
    deaths: Death[],
    evidence: Evidence,
    depth: number,
  ): Copy | undefined {
    const [last, ...others] = deaths;
    if (!last || depth === 0) return undefined;
    const earlier = last.count > 1 ? [...others, { ...last, count: last.count - 1 }] : others;
    const lookUp = (): Copy | undefined => {
      // Since RabbitMQ 4.0, the first death replaces any history that the publisher wrote.
      const filter = ({ deaths, from }: Copy): boolean =>
        sameDeaths(deaths, earlier) || (!from && earlier.length === 0);
      const candidates = message.copies.filter((copy) => copy.mirror.name === last.queue && filter(copy));
      return candidates.find((copy) => copy.state !== 'gone') ?? candidates[0];
    };
    if (!lookUp()) this.inferDeaths(message, earlier, evidence, depth - 1);
    const dead = lookUp();
    if (dead?.state === 'gone') this.copies.deadLetters.onArrival(dead);
    if (!dead || dead.state === 'gone') return dead;

    const { mirror } = dead;
    if (last.reason === 'maxlen' && mirror.refusesWhenFull && dead.state === 'expected') {
      this.copies.turnAway(dead, evidence);
      return dead;
    }
    this.copies.enqueue(dead);
    if (dead.state === 'held' && last.reason !== 'rejected') this.copies.inferTimeout(dead);
    if (last.reason === 'maxlen' && !mirror.refusesWhenFull) this.enqueueOverflowCauses(mirror);
    this.copies.die(dead, last.reason, evidence);
    if (mirror.deadLetters.get(dead)?.isTried !== true) this.copies.deadLetters.onArrival(dead);
    return dead;
  }

  /**
   * Logs the arrivals that pushed a message out of a full queue, before that message's death. A message
   * without a response may never have reached the broker, so it counts as the cause only if all candidates
   * have the same sender.
   */
  private enqueueOverflowCauses(mirror: QueueMirror): void {
    if (mirror.exceedsLimit()) return;
    const [first] = mirror.expected;
    const isUnproven = ({ message, from, arrivalSeen }: Copy): boolean =>
      !from && !arrivalSeen && (message.pending || message.lostInFlight === true);
    let isAmbiguous = false;
    for (const copy of mirror.expected) isAmbiguous ||= !sameSender(copy, first ?? copy);
    for (const newcomer of mirror.expected) {
      if (mirror.exceedsLimit()) return;
      if (!isAmbiguous || !isUnproven(newcomer)) this.copies.enqueue(newcomer);
    }
  }
}
