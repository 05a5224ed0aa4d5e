import type { RunEvent } from '@/lib/events/event-types';

/** While playback lags the broker by less than this, hops, TTLs and work are shown at their full length. */
export const FULL_LENGTH_LAG_MS = 1_500;
/** Playback never lags the broker by more than this. */
export const MAX_LAG_MS = 3_000;
/** The lag in a busy run. It is about one hop, and short enough for the buttons to feel quick. */
export const BUSY_LAG_MS = 420;

/**
 * Thresholds for the number of distinct messages that moved in the last `MAX_LAG_MS`. A run is sparse up to
 * `sparse`, becomes busy above `busy`, and stops being busy at `calm`.
 */
const LOAD_THRESHOLDS = { sparse: 4, busy: 20, calm: 10 };

/**
 * Decides an event's show time: the time at which playback shows it, somewhat after it happened on the
 * broker. Events are always shown in the log's order.
 *
 * With few messages, an event waits for its dot: "queued" is shown as the dot reaches the queue. In a busy
 * run all events get the same short delay instead, so each count lasts as long as it did on the broker. The
 * first event of a busy period can be due before earlier events, which `Timeline` then brings forward.
 */
export class PlaybackDelay {
  /** The broker's time of the event that is being scheduled. */
  now = 0;
  /** The earliest show time of that event. */
  earliest = 0;
  isBusy = false;
  private lastShownAt = 0;
  /** The distinct messages that moved recently, oldest first. Only enough are kept to detect a busy run. */
  private readonly recent: { message: number; at: number }[] = [];

  /** Whether there are so few messages that each can be shown pausing in its queue. */
  get isSparse(): boolean {
    return this.recent.length <= LOAD_THRESHOLDS.sparse;
  }

  /** Moves on to the next event of the log. */
  advance(event: RunEvent): void {
    const { recent } = this;
    // An edit gets its own show time, so that seeking to an earlier event shows the earlier drawing.
    const gapMs = event.type === 'applied' && event.at > this.now ? 1 : 0;
    this.now = event.at;
    if (isMove(event) && recent.findLastIndex(({ message }) => message === event.message) < 0)
      recent.push(event);
    while (recent.length > LOAD_THRESHOLDS.busy + 1 || (recent[0]?.at ?? Infinity) <= this.now - MAX_LAG_MS)
      recent.shift();
    this.isBusy = recent.length > (this.isBusy ? LOAD_THRESHOLDS.calm : LOAD_THRESHOLDS.busy);
    this.earliest = this.isBusy ? this.now + BUSY_LAG_MS : Math.max(this.now, this.lastShownAt + gapMs);
  }

  /** Limits a time to the latest allowed show time of the current event. */
  clamp(time: number): number {
    return Math.min(time, this.isBusy ? this.earliest : this.now + MAX_LAG_MS);
  }

  /** Sets the current event's show time, as close to `wanted` as the log's order and the lag limits allow. */
  commitShowTime(wanted: number): number {
    return (this.lastShownAt = Math.max(this.earliest, this.clamp(wanted)));
  }
}

function isMove(event: RunEvent): event is RunEvent & { message: number } {
  const { type } = event;
  return type === 'published' || type === 'delivered' || type === 'died' || type === 'shovelled';
}
