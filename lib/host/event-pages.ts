import type { Clock } from '@/lib/broker/clock';
import { limits } from '@/lib/document/limits';
import { CodedError } from '@/lib/errors/coded-error';
import { eventWeight, type EventLog } from '@/lib/events/event-log';
import type { RunEvent } from '@/lib/events/event-types';

/** Watchers that keep up are at only a few different positions in the log. */
const MAX_SHARED_PAGES = 8;

/** Every watcher that is waiting for a page reads it within this time. */
const SHARED_PAGE_MS = 150;

/** Lists the events whose `seq` is greater than `after`. Throws if the log has dropped some of them. */
export function readEvents(log: EventLog, after: number, count?: number): RunEvent[] {
  const events = log.after(after, count);
  if (events) return events;
  throw new CodedError(
    'events-gone',
    `The run keeps only its newest events, from number ${log.firstSeq} on.`,
  );
}

/** The first events of a page that together weigh at most `maxWeight`, but at least one. */
export function limitWeight(page: RunEvent[], maxWeight: number | undefined): RunEvent[] {
  if (maxWeight === undefined) return page;
  let weight = 0;
  const firstOver = page.findIndex((event) => (weight += eventWeight(event)) > maxWeight);
  return firstOver < 0 ? page : page.slice(0, Math.max(1, firstOver));
}

/**
 * Reads a run's log in pages. Viewers at the same position get the same array, so that the transport can turn it
 * into JSON once for all of them. Serialising is most of what a socket costs.
 */
export class EventPages {
  private readonly shared = new Map<number, RunEvent[]>();

  constructor(
    private readonly log: EventLog,
    private readonly wall: Clock,
  ) {}

  /** The next page after event `seq`, which may be empty. With `share`, other watchers get the same page. */
  after(seq: number, share: boolean): RunEvent[] {
    const known = this.shared.get(seq);
    if (known) return known;
    // A watcher that has fallen behind stops where a shared page begins, so that it can share from there on.
    const gaps = [...this.shared.keys()].flatMap((start) => (start > seq ? start - seq : []));
    const page = readEvents(this.log, seq, Math.min(limits.eventsPerPage, ...gaps));
    if (share && page.length > 0 && this.shared.size < MAX_SHARED_PAGES) {
      this.shared.set(seq, page);
      this.wall.after(SHARED_PAGE_MS, () => this.shared.delete(seq));
    }
    return page;
  }
}
