import { limits } from '../document/limits';
import { charactersIn, type Table } from '../document/table';
import type { Evidence, Fact, RunEvent } from './events';

/** Roughly the size of an event without a body. */
const EVENT_CHARACTERS = 256;

/** About how many plain events' worth of memory a message takes. */
export function weightOf({ body, headers }: { body: string; headers?: Table }): number {
  return 1 + Math.floor((body.length + (headers ? charactersIn(headers) : 0)) / EVENT_CHARACTERS);
}

/** The same for an event. */
export function weight(event: RunEvent): number {
  const { type } = event;
  if (type === 'published' || type === 'unsent') return weightOf(event);
  return type === 'applied' ? 1 + Math.floor(JSON.stringify(event.document).length / EVENT_CHARACTERS) : 1;
}

/** The log is kept in parts of this share of its capacity, and forgets one at a time. */
const PART = 1 / 400;

type Listener = (event: RunEvent, weight: number) => void;

interface Part {
  firstSeq: number;
  events: RunEvent[];
  load: number;
}

/** Numbers a run's events, tells listeners, and keeps the newest for late readers. */
export class EventLog {
  lastSeq = 0;
  /** The weight of what it keeps. */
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

  /** The fact itself becomes the event: a copy would cost more than all else that a message takes. */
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

  /** Forgets its oldest events, down to a load. */
  shed(load: number): void {
    while (this.load > load && this.parts.length > 1) this.load -= (this.parts.shift() as Part).load;
  }

  /** The events after a number, or undefined when some of them are no longer kept. */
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
