import { limits } from '@/lib/document/limits';
import { countCharacters, type Table } from '@/lib/document/table';
import type { Evidence, EventPayload, RunEvent } from './event-types';

/** Roughly the size of an event without a body. */
export const EVENT_CHARACTERS = 256;

/** A message's weight: its approximate size in memory, where an event without a body weighs 1. */
export function messageWeight({ body, headers }: { body: string; headers?: Table }): number {
  return 1 + Math.floor((body.length + (headers ? countCharacters(headers) : 0)) / EVENT_CHARACTERS);
}

/** An event's weight, in the same unit. */
export function eventWeight(event: RunEvent): number {
  const { type } = event;
  if (type === 'published' || type === 'unsent') return messageWeight(event);
  return type === 'applied' ? 1 + Math.floor(JSON.stringify(event.document).length / EVENT_CHARACTERS) : 1;
}

/** The log is stored in chunks of this share of its capacity, and drops a whole chunk at a time. */
const CHUNK_SHARE = 1 / 400;

type Listener = (event: RunEvent, eventWeight: number) => void;

interface Chunk {
  firstSeq: number;
  events: RunEvent[];
  weight: number;
}

/**
 * A run's only output. It numbers the events, notifies listeners, and keeps the newest events for late
 * readers.
 */
export class EventLog {
  lastSeq = 0;
  /** The weight of the events that are kept. */
  totalWeight = 0;
  private newest: Chunk = { firstSeq: 1, events: [], weight: 0 };
  private readonly chunks = [this.newest];
  private listeners: readonly Listener[] = [];

  constructor(
    private readonly now: () => number,
    private readonly capacity: number = limits.retainedEvents,
  ) {}

  /** The number of the oldest event still kept. */
  get firstSeq(): number {
    return (this.chunks[0] as Chunk).firstSeq;
  }

  /**
   * The payload object itself becomes the event, because copying it would cost more than the rest of a
   * message's handling.
   */
  emit(payload: EventPayload, evidence: Evidence = 'observed'): void {
    const event = payload as RunEvent;
    event.seq = ++this.lastSeq;
    event.at = Math.round(this.now());
    event.evidence = evidence;
    if (this.newest.weight >= this.capacity * CHUNK_SHARE)
      this.chunks.push((this.newest = { firstSeq: this.lastSeq, events: [], weight: 0 }));
    const weight = eventWeight(event);
    this.newest.events.push(event);
    this.newest.weight += weight;
    this.totalWeight += weight;
    if (this.totalWeight > this.capacity) this.trimTo(this.capacity);
    for (const listener of this.listeners) listener(event, weight);
  }

  /** Drops the oldest events until at most `maxWeight` is left. The newest chunk always stays. */
  trimTo(maxWeight: number): void {
    while (this.totalWeight > maxWeight && this.chunks.length > 1)
      this.totalWeight -= (this.chunks.shift() as Chunk).weight;
  }

  /** The events after `seq`, or undefined if some of them are no longer kept. */
  after(seq: number, count = Infinity): RunEvent[] | undefined {
    const first = this.chunks.findLastIndex(({ firstSeq }) => firstSeq <= seq + 1);
    if (first < 0) return undefined;
    const found: RunEvent[] = [];
    for (const { firstSeq, events } of this.chunks.slice(first))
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
