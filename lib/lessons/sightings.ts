import { DEFAULT_VHOST } from '../document/fields';
import { idOf, refTo } from '../document/identity';
import type { DeathReason } from '../document/message';
import type { EventOf, RunEvent, Settlement } from '../trace/events';
import { fold } from '../trace/fold';
import { readyIn } from '../trace/ready';
import { RunState } from '../trace/state';
import type { Filter, Happening } from './questions';

/**
 * Something that happened to a test message, or to a message that follows from it, such as a forward or a
 * reply.
 */
export interface Sighting {
  that: Happening;
  /** The publish of the original test message. */
  origin: EventOf<'published'>;
  event: RunEvent;
  producer?: string;
  queue?: string;
  consumer?: string;
  /** The node's vhost. For a producer this is its own vhost, not the vhost that it sends to. */
  vhost: string;
  outcome?: Settlement;
}

const deaths: Record<DeathReason, Happening> = {
  rejected: 'rejected',
  expired: 'expired',
  maxlen: 'overflowed',
  delivery_limit: 'over-limit',
};

function happeningsOf(event: RunEvent): Happening[] {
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

function among(wanted: string | string[] | undefined, name: string | undefined): boolean {
  return wanted === undefined || (name !== undefined && [wanted].flat().includes(name));
}

/**
 * Turns a run's events into observations of what happened to each message. Checks and measurements query
 * them.
 */
export class Sightings {
  /** Whether the run is on the built-in broker, which is never late. */
  virtual = false;
  readonly events: RunEvent[] = [];
  readonly state = new RunState();
  /** The messages that do not follow from another message, in the order in which they were sent. */
  readonly origins: EventOf<'published'>[] = [];
  /** The most messages that were ready in each queue, by its id. */
  readonly peaks = new Map<string, number>();
  private readonly originsByMessage = new Map<number, EventOf<'published'>>();
  private readonly past: Sighting[] = [];

  add(event: RunEvent): void {
    this.events.push(event);
    fold(this.state, event);
    if (event.type === 'published') {
      const origin = (event.follows !== undefined && this.originOf(event.follows)) || event;
      this.originsByMessage.set(event.message, origin);
      if (origin === event) this.origins.push(event);
    }
    if (event.type === 'queued' || event.type === 'requeued') {
      const id = idOf(refTo('queue', event.vhost, event.queue));
      this.peaks.set(id, Math.max(readyIn(this.state, id), this.peaks.get(id) ?? 0));
    }
    const { producer, queue, consumer, outcome } = event as Partial<Sighting>;
    const vhost = ('home' in event ? event.home : undefined) ?? event.vhost;
    for (const that of happeningsOf(event)) {
      for (const origin of messagesOf(event).flatMap((message) => this.originOf(message) ?? []))
        this.past.push({ that, origin, event, producer, queue, consumer, vhost, outcome });
    }
  }

  originOf(message: number): EventOf<'published'> | undefined {
    return this.originsByMessage.get(message);
  }

  /** The observations that match a filter, oldest first. `nth` is applied only by `select`. */
  all({ that, producer, queue, consumer, vhost, outcome, body }: Filter): Sighting[] {
    const namesNode = (producer ?? queue ?? consumer) !== undefined;
    const place = vhost ?? (namesNode ? DEFAULT_VHOST : undefined);
    return (that === 'waiting' ? this.waiting() : this.past).filter(
      (sighting) =>
        sighting.that === that &&
        among(producer, sighting.producer) &&
        among(queue, sighting.queue) &&
        among(consumer, sighting.consumer) &&
        among(place, sighting.vhost) &&
        among(outcome, sighting.outcome) &&
        among(body, sighting.origin.body),
    );
  }

  /**
   * The matching observations, each with the message's age and the gap since its previous match (or since it
   * was sent).
   */
  select(filter: Filter): Timed[] {
    const before = new Map<number, { count: number; at: number }>();
    return this.all(filter).flatMap((sighting) => {
      const { origin, event } = sighting;
      const { count, at } = before.get(origin.message) ?? { count: 0, at: origin.at };
      before.set(origin.message, { count: count + 1, at: event.at });
      if (filter.nth !== undefined && filter.nth !== count + 1) return [];
      return { ...sighting, ageMs: event.at - origin.at, gapMs: event.at - at };
    });
  }

  private waiting(): Sighting[] {
    return this.past.flatMap((sighting) => {
      if (sighting.event.type !== 'queued') return [];
      const copy = this.state.copies.get(sighting.event.copy);
      return copy && copy.consumer === undefined ? { ...sighting, that: 'waiting' } : [];
    });
  }
}

export interface Timed extends Sighting {
  ageMs: number;
  gapMs: number;
}
