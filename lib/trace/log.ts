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

/** Numbers a run's events, tells listeners, and keeps the newest for late readers. */
export class EventLog {
  lastSeq = 0;
  private events: RunEvent[] = [];
  private load = 0;
  private listeners: readonly ((event: RunEvent) => void)[] = [];

  constructor(
    private readonly now: () => number,
    private readonly capacity: number = limits.retainedEvents,
  ) {}

  /** The number of the oldest event still kept. */
  get firstSeq(): number {
    return this.lastSeq - this.events.length + 1;
  }

  /** The fact itself becomes the event: a copy would cost more than all else that a message takes. */
  readonly emit = (fact: Fact, evidence: Evidence = 'observed'): void => {
    const event = fact as RunEvent;
    event.seq = ++this.lastSeq;
    event.at = Math.round(this.now());
    event.evidence = evidence;
    this.events.push(event);
    this.load += weight(event);
    if (this.load > this.capacity) this.forgetOldest();
    for (const listener of this.listeners) listener(event);
  };

  /** The events after a number, or undefined when some of them are no longer kept. */
  after(seq: number, count = Infinity): RunEvent[] | undefined {
    const start = seq + 1 - this.firstSeq;
    return start < 0 ? undefined : this.events.slice(start, start + count);
  }

  subscribe(listener: (event: RunEvent) => void): () => void {
    this.listeners = [...this.listeners, listener];
    return () => void (this.listeners = this.listeners.filter((other) => other !== listener));
  }

  /** Forgets a quarter at once, so that the copying is rare. */
  private forgetOldest(): void {
    let count = 0;
    for (const event of this.events) {
      if (this.load <= this.capacity * 0.75) break;
      this.load -= weight(event);
      count++;
    }
    this.events = this.events.slice(count);
  }
}
