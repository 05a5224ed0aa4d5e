import { limits } from '../document/limits';
import { charactersIn, type Table } from '../document/table';
import type { Evidence, Fact, RunEvent } from './events';

/** Roughly the size of an event without a body. */
const EVENT_CHARACTERS = 256;

/** A message's weight: its approximate size in memory, where an event without a body weighs 1. */
export function weightOf({ body, headers }: { body: string; headers?: Table }): number {
  return 1 + Math.floor((body.length + (headers ? charactersIn(headers) : 0)) / EVENT_CHARACTERS);
}

/** An event's weight, in the same unit. */
export function weight(event: RunEvent): number {
  const { type } = event;
  if (type === 'published' || type === 'unsent') return weightOf(event);
  return type === 'applied' ? 1 + Math.floor(JSON.stringify(event.document).length / EVENT_CHARACTERS) : 1;
}

/** The log is stored in chunks of this share of its capacity, and drops a whole chunk at a time. */
const PART = 1 / 400;

type Listener = (event: RunEvent, weight: number) => void;

interface Part {
  firstSeq: number;
  events: RunEvent[];
  load: number;
}

/**
 * A run's only output. It numbers the events, notifies listeners, and keeps the newest events for late
 * readers.
 */
export class EventLog {
  lastSeq = 0;
  /** The weight of the events that are kept. */
  load = 0;
  private newest: Part = { firstSeq: 1, events: [], load: 0 };
  private readonly parts = [this.newest];
  private listeners: readonly Listener[] = [];

  constructor(
    private readonly now: () => number,
    private readonly capacity: number = limits.retainedEvents,
  ) {}

  /** The number of the oldest event still kept. */
  get firstSeq(): number {
    return (this.parts[0] as Part).firstSeq;
  }

  /**
   * The payload object itself becomes the event, because copying it would cost more than the rest of a
   * message's handling.
   */
  emit(fact: Fact, evidence: Evidence = 'observed'): void {
    const event = fact as RunEvent;
    event.seq = ++this.lastSeq;
    event.at = Math.round(this.now());
    event.evidence = evidence;
    if (this.newest.load >= this.capacity * PART)
      this.parts.push((this.newest = { firstSeq: this.lastSeq, events: [], load: 0 }));
    const load = weight(event);
    this.newest.events.push(event);
    this.newest.load += load;
    this.load += load;
    if (this.load > this.capacity) this.shed(this.capacity);
    for (const listener of this.listeners) listener(event, load);
  }

  /** Drops the oldest events until at most `maxWeight` is left. The newest chunk always stays. */
  shed(load: number): void {
    while (this.load > load && this.parts.length > 1) this.load -= (this.parts.shift() as Part).load;
  }

  /** The events after `seq`, or undefined if some of them are no longer kept. */
  after(seq: number, count = Infinity): RunEvent[] | undefined {
    const first = this.parts.findLastIndex(({ firstSeq }) => firstSeq <= seq + 1);
    if (first < 0) return undefined;
    const found: RunEvent[] = [];
    for (const { firstSeq, events } of this.parts.slice(first))
      for (
        let index = Math.max(0, seq + 1 - firstSeq);
        index < events.length && found.length < count;
        index++
      )
        found.push(events[index] as RunEvent);
    return found;
  }

  subscribe(listener: Listener): () => void {
    this.listeners = [...this.listeners, listener];
    return () => void (this.listeners = this.listeners.filter((other) => other !== listener));
  }
}
