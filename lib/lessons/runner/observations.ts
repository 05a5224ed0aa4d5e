import { DEFAULT_VHOST } from '@/lib/document/fields';
import { idOf, refTo } from '@/lib/document/identity';
import type { DeathReason } from '@/lib/document/message';
import type { EventOf, RunEvent, Amqp1Outcome } from '@/lib/events/event-types';
import { readyCount } from '@/lib/events/ready-count';
import { reduce } from '@/lib/events/reducer';
import { RunState } from '@/lib/events/run-state';
import type { ObservationFilter, ObservationKind } from '../format/check-schema';

/**
 * Something that happened to a test message, or to a message that follows from it, such as a forward or a
 * reply.
 */
export interface Observation {
  that: ObservationKind;
  /** The publish of the original test message. */
  origin: EventOf<'published'>;
  event: RunEvent;
  producer?: string;
  queue?: string;
  consumer?: string;
  /** The node's vhost. For a producer this is its own vhost, not the vhost that it sends to. */
  vhost: string;
  outcome?: Amqp1Outcome;
}

const deaths: Record<DeathReason, ObservationKind> = {
  rejected: 'rejected',
  expired: 'expired',
  maxlen: 'overflowed',
  delivery_limit: 'over-limit',
};

function observationKindsOf(event: RunEvent): ObservationKind[] {
  switch (event.type) {
    case 'published':
      return event.shovel ? [] : ['sent'];
    case 'delivered':
      if (event.toProducer) return [];
      return event.redelivered ? ['received', 'redelivered'] : ['received'];
    case 'effect':
      return ['handled'];
    case 'died':
      return [deaths[event.reason]];
    case 'turned-away':
      return ['overflowed'];
    case 'batch':
      return event.ok ? [] : ['batch-failed'];
    case 'replied':
      if (event.request === undefined) return ['stray'];
      return event.ms === undefined ? [] : ['answered'];
    case 'confirmed':
    case 'nacked':
    case 'returned':
    case 'unroutable':
    case 'committed':
    case 'rolled-back':
    case 'timed-out':
    case 'queued':
    case 'shovelled':
    case 'duplicate':
    case 'acked':
    case 'requeued':
    case 'dropped':
    case 'lost':
      return [event.type];
    default:
      return [];
  }
}

/** The messages that an event is about. */
export function messagesOf(event: RunEvent): number[] {
  if ('messages' in event) return event.messages;
  return 'message' in event && event.message !== undefined ? [event.message] : [];
}

function matchesName(wanted: string | string[] | undefined, name: string | undefined): boolean {
  return wanted === undefined || (name !== undefined && [wanted].flat().includes(name));
}

/**
 * Turns a run's events into observations of what happened to each message. Checks and measurements query
 * them.
 */
export class Observations {
  readonly events: RunEvent[] = [];
  readonly state = new RunState();
  /** The messages that do not follow from another message, in the order in which they were sent. */
  readonly origins: EventOf<'published'>[] = [];
  /** The most messages that were ready in each queue, by its id. */
  readonly peaks = new Map<string, number>();
  private readonly originsByMessage = new Map<number, EventOf<'published'>>();
  private readonly recorded: Observation[] = [];

  /** `hasVirtualTime` is true on the built-in broker, which is never late. */
  constructor(readonly hasVirtualTime: boolean) {}

  add(event: RunEvent): void {
    this.events.push(event);
    reduce(this.state, event);
    if (event.type === 'published') {
      const origin = (event.follows !== undefined && this.originOf(event.follows)) || event;
      this.originsByMessage.set(event.message, origin);
      if (origin === event) this.origins.push(event);
    }
    if (event.type === 'queued' || event.type === 'requeued') {
      const id = idOf(refTo('queue', event.vhost, event.queue));
      this.peaks.set(id, Math.max(readyCount(this.state, id), this.peaks.get(id) ?? 0));
    }
    const { producer, queue, consumer, outcome } = event as Partial<Observation>;
    const vhost = ('home' in event ? event.home : undefined) ?? event.vhost;
    for (const that of observationKindsOf(event)) {
      for (const origin of messagesOf(event).flatMap((message) => this.originOf(message) ?? []))
        this.recorded.push({ that, origin, event, producer, queue, consumer, vhost, outcome });
    }
  }

  originOf(message: number): EventOf<'published'> | undefined {
    return this.originsByMessage.get(message);
  }

  /** The observations that match a filter, oldest first. `nth` is applied only by `select`. */
  matching({ that, producer, queue, consumer, vhost, outcome, body }: ObservationFilter): Observation[] {
    const namesNode = (producer ?? queue ?? consumer) !== undefined;
    const place = vhost ?? (namesNode ? DEFAULT_VHOST : undefined);
    return (that === 'waiting' ? this.waiting() : this.recorded).filter(
      (observation) =>
        observation.that === that &&
        matchesName(producer, observation.producer) &&
        matchesName(queue, observation.queue) &&
        matchesName(consumer, observation.consumer) &&
        matchesName(place, observation.vhost) &&
        matchesName(outcome, observation.outcome) &&
        matchesName(body, observation.origin.body),
    );
  }

  /**
   * The matching observations, each with the message's age and the gap since its previous match (or since it
   * was sent).
   */
  select(filter: ObservationFilter): TimedObservation[] {
    const before = new Map<number, { count: number; at: number }>();
    return this.matching(filter).flatMap((observation) => {
      const { origin, event } = observation;
      const { count, at } = before.get(origin.message) ?? { count: 0, at: origin.at };
      before.set(origin.message, { count: count + 1, at: event.at });
      if (filter.nth !== undefined && filter.nth !== count + 1) return [];
      return { ...observation, ageMs: event.at - origin.at, gapMs: event.at - at };
    });
  }

  private waiting(): Observation[] {
    return this.recorded.flatMap((observation) => {
      if (observation.event.type !== 'queued') return [];
      const copy = this.state.copies.get(observation.event.copy);
      return copy && copy.consumer === undefined ? { ...observation, that: 'waiting' } : [];
    });
  }
}

export interface TimedObservation extends Observation {
  ageMs: number;
  gapMs: number;
}
