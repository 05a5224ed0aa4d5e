import type { Cancel, Clock } from '@/lib/broker/clock';
import { limits } from '@/lib/document/limits';
import { snapshotOf } from '@/lib/events/snapshot';
import type { Run } from '@/lib/run/run';
import { EventPages, limitWeight } from './event-pages';
import type { FeedListener } from './run-host';
import { toFailure } from './to-failure';

/** Events are collected for this long, so that a busy run sends a few large batches. */
export const BATCH_MS = 15;

export interface FeedOptions {
  /** The `seq` of the last event that the listener has. */
  after: number;
  /** Send a snapshot instead of a failure when the log no longer has the next events. */
  catchUp: boolean;
  /** False while the transport is still sending the previous batch. */
  isReady?(): boolean;
  /**
   * Report the run's time only after all past events have been sent. A page draws an event late if it is older than
   * the playhead, and a viewer's history must look like the presenter's.
   */
  historyFirst?: boolean;
  /** A budget of events that several listeners share. They also share pages, and all wait while it is used up. */
  sharedBudget?: { take(events: number): boolean };
  /** The most that one batch may weigh, in the log's unit. A batch always has at least one event. */
  maxBatchWeight?: number;
  /** The minimum time between two batches. */
  batchMs?(): number;
  /** Called once the run has ended and all of its events have been sent. */
  onEnd?(): void;
}

/**
 * Sends a run's events to listeners in batches. It keeps only each listener's position in the log, so a slow
 * listener needs no buffer. `wall` is real time, since batches must go out while the run's clock is paused.
 */
export class EventFeed {
  private readonly pages: EventPages;

  constructor(
    private readonly run: Run,
    private readonly wall: Clock,
  ) {
    this.pages = new EventPages(run.log, wall);
  }

  /** Feeds one listener until the returned function is called. */
  subscribe(listener: FeedListener, options: FeedOptions): Cancel {
    const { run, wall, pages } = this;
    const { catchUp, isReady, sharedBudget, batchMs, onEnd } = options;
    const { controls } = run.clock;
    let cursor = options.after;
    let isInHistory = options.historyFirst ?? false;
    let isClockDue = false;
    let isStopped = false;
    let sentAt = -Infinity;
    let cancelTimer: Cancel | undefined;

    const needsSnapshot = (): boolean => catchUp && cursor + 1 < run.log.firstSeq;

    const sendBatch = (): void => {
      if (needsSnapshot()) {
        cursor = run.log.lastSeq;
        listener.snapshot(snapshotOf(run.state), cursor, Math.round(run.clock.now()));
      }
      const page = limitWeight(pages.after(cursor, sharedBudget !== undefined), options.maxBatchWeight);
      const last = page.at(-1);
      cursor += page.length;
      isInHistory &&= cursor < run.log.lastSeq;
      if (last) {
        sentAt = wall.now();
        listener.events(page, isInHistory ? last.at : Math.round(run.clock.now()));
      }
      if (controls && isClockDue && !isInHistory) listener.clock(controls.pace, run.clock.now());
      isClockDue &&= isInHistory;
    };

    const flush = (): void => {
      cancelTimer = undefined;
      try {
        const cost = needsSnapshot()
          ? Math.min(run.state.copies.size, limits.audienceEvents.burst)
          : Math.max(0, Math.min(run.log.lastSeq - cursor, limits.eventsPerPage));
        if ((isReady?.() ?? true) && (sharedBudget?.take(cost) ?? true)) sendBatch();
        if (cursor < run.log.lastSeq || isClockDue) scheduleFlush();
        else if (run.state.ended !== undefined) onEnd?.();
      } catch (error) {
        stop();
        listener.failure(toFailure(error));
      }
    };

    const scheduleFlush = (): void => {
      if (cancelTimer || isStopped) return;
      const waitMs = Math.round(sentAt + (batchMs?.() ?? 0) - wall.now());
      cancelTimer = wall.after(Math.max(BATCH_MS, waitMs), flush);
    };

    // A clock change is sent after the events before it. Otherwise the page would pass their time without them.
    const sendClock = (): void => {
      cancelTimer?.();
      isClockDue = true;
      flush();
    };

    const unsubscribeLog = run.log.subscribe(scheduleFlush);
    const unsubscribeClock = controls?.onChange(sendClock);
    const stop = (): void => {
      isStopped = true;
      cancelTimer?.();
      unsubscribeLog();
      unsubscribeClock?.();
    };
    sendClock();
    return stop;
  }
}
