import type { RunEvent } from './events';

/** Up to this delay behind the broker, hops take their full time, and TTLs and work keep their length. */
export const EASY_LAG_MS = 1_500;
/** The picture is never further behind than this. */
export const MOST_LAG_MS = 3_000;
/** The delay in a busy run. It is about one hop, and short enough for the buttons to feel quick. */
export const BUSY_LAG_MS = 420;

/** How many different messages have moved within `MOST_LAG_MS`: at most `sparse`, more than `busy`, or back at `calm`. */
const MESSAGES = { sparse: 4, busy: 20, calm: 10 };

/**
 * Decides how long after the broker an event may be shown. Events are always shown in the log's order.
 *
 * With few messages, an event waits for its dot: "queued" is shown as the dot reaches the queue. When the
 * run is busy, no event waits for a dot. All get the same short delay, so each count lasts as long as it did
 * on the broker. The first such event can be due before earlier ones, which `Reel` then brings forward.
 */
export class PlaybackDelay {
  /** The broker's time of the event that is being scheduled. */
  now = 0;
  /** That event cannot be shown before this. */
  earliest = 0;
  isBusy = false;
  private lastShownAt = 0;
  /** The different messages that have moved lately, oldest first. It holds no more than it takes to be busy. */
  private readonly recent: { message: number; at: number }[] = [];

  /** Whether messages are so few that each can be seen to rest in its queue. */
  get isSparse(): boolean {
    return this.recent.length <= MESSAGES.sparse;
  }

  /** Goes on to the next event of the log. */
  advance(event: RunEvent): void {
    const { recent } = this;
    // An edit gets a moment of its own, so that going back to an earlier event shows the earlier drawing.
    const apart = event.type === 'applied' && event.at > this.now ? 1 : 0;
    this.now = event.at;
    if (isMove(event) && recent.findLastIndex(({ message }) => message === event.message) < 0)
      recent.push(event);
    while (recent.length > MESSAGES.busy + 1 || (recent[0]?.at ?? Infinity) <= this.now - MOST_LAG_MS)
      recent.shift();
    this.isBusy = recent.length > (this.isBusy ? MESSAGES.calm : MESSAGES.busy);
    this.earliest = this.isBusy ? this.now + BUSY_LAG_MS : Math.max(this.now, this.lastShownAt + apart);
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
