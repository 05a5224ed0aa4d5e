import type { RunEvent } from './events';

/** Up to this delay behind the broker, hops take their full time, and TTLs and work keep their length. */
export const EASY_LAG_MS = 1_500;
/** The picture is never further behind than this. */
export const MOST_LAG_MS = 3_000;

/** The run is busy while more than this many different messages have moved within `MOST_LAG_MS`. */
const MOST_FOLLOWED = 20;
/** A busy picture that is more than `EASY_LAG_MS` behind plays this much faster, until it has caught up. */
const CATCH_UP_SPEED = 1.5;

/**
 * Decides how long after the broker an event may be shown. Events are always shown in the log's order.
 *
 * With few messages, an event waits for its dot: "queued" is shown as the dot reaches the queue. When the
 * run is busy, no event waits for a dot. All get the same delay, so each count lasts as long as it did on
 * the broker.
 */
export class PlaybackDelay {
  /** The broker's time of the event that is being scheduled. */
  now = 0;
  /** That event cannot be shown before this. */
  earliest = 0;
  isBusy = false;
  private lastShownAt = 0;
  /** The latest different messages that moved, oldest first. */
  private readonly recent: { message: number; at: number }[] = [];

  /** Goes on to the next event of the log. */
  advance(event: RunEvent): void {
    const { recent, lastShownAt } = this;
    const gap = event.at - this.now;
    this.now = event.at;
    if (isMove(event) && recent.findLastIndex(({ message }) => message === event.message) < 0) {
      if (recent.push(event) > MOST_FOLLOWED + 1) recent.shift();
    }
    this.isBusy = recent.length > MOST_FOLLOWED && (recent[0]?.at ?? 0) > this.now - MOST_LAG_MS;
    // An edit gets a moment of its own, so that going back to an earlier event shows the earlier drawing.
    const apart = event.type === 'applied' ? Math.min(gap, 1) : 0;
    this.earliest = this.isBusy
      ? Math.max(this.now + EASY_LAG_MS, lastShownAt + gap / CATCH_UP_SPEED)
      : Math.max(this.now, lastShownAt + apart);
  }

  /** A time, or the latest at which the event may be shown if that comes first. */
  bounded(time: number): number {
    return Math.min(time, this.isBusy ? this.earliest : this.now + MOST_LAG_MS);
  }

  /** Fixes when the event is shown: as near to the wanted time as the order and the limits allow. */
  show(wanted: number): number {
    return (this.lastShownAt = Math.max(this.earliest, this.bounded(wanted)));
  }
}

function isMove(event: RunEvent): event is RunEvent & { message: number } {
  const { type } = event;
  return type === 'published' || type === 'delivered' || type === 'died' || type === 'shovelled';
}
