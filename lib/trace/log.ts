import { limits } from '../document/limits';
import type { Evidence, Fact, RunEvent } from './events';

/** Roughly the size of an event without a body. */
const EVENT_CHARACTERS = 256;

/** About how many plain events' worth of memory an event takes. */
export function weight(event: RunEvent): number {
  if (event.type === 'applied')
    return 1 + Math.floor(JSON.stringify(event.document).length / EVENT_CHARACTERS);
  return event.type === 'published' ? 1 + Math.floor(event.body.length / EVENT_CHARACTERS) : 1;
}

/** The log is kept in this many parts, and forgets one at a time. */
const PARTS = 16;

interface Part {
  firstSeq: number;
  events: RunEvent[];
  load: number;
}

/** Numbers a run's events, tells listeners, and keeps the newest for late readers. */
export class EventLog {
  lastSeq = 0;
  private newest: Part = { firstSeq: 1, events: [], load: 0 };
  private readonly parts = [this.newest];
  private load = 0;
  private listeners: readonly ((event: RunEvent) => void)[] = [];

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
    if (this.newest.load * PARTS >= this.capacity)
      this.parts.push((this.newest = { firstSeq: this.lastSeq, events: [], load: 0 }));
    const load = weight(event);
    this.newest.events.push(event);
    this.newest.load += load;
    this.load += load;
    while (this.load > this.capacity && this.parts.length > 1) this.load -= (this.parts.shift() as Part).load;
    for (const listener of this.listeners) listener(event);
  }

  /** The events after a number, or undefined when some of them are no longer kept. */
  after(seq: number, count = Infinity): RunEvent[] | undefined {
    if (seq + 1 < this.firstSeq) return undefined;
    const slices = this.parts.map(({ firstSeq, events }) =>
      events.slice(Math.max(0, seq + 1 - firstSeq), Math.max(0, seq + 1 + count - firstSeq)),
    );
    return ([] as RunEvent[]).concat(...slices);
  }

  subscribe(listener: (event: RunEvent) => void): () => void {
    this.listeners = [...this.listeners, listener];
    return () => void (this.listeners = this.listeners.filter((other) => other !== listener));
  }
}
