import type { Cancel } from '@/lib/broker/clock';
import { limits } from '@/lib/document/limits';
import type { RunEnding } from '@/lib/errors/codes';
import { VhostLimit } from '@/lib/guards/document-size';
import { Watchdog } from '@/lib/guards/watchdog';
import { EventFeed, type FeedOptions } from '@/lib/host/event-feed';
import type { FeedListener, RunInfo } from '@/lib/host/run-host';
import type { Run } from '@/lib/run/run';
import { realClock } from '@/server/clock';
import { busyTimeGuard } from './node-process';
import type { RunQuota } from './run-quota';

/** A run in the server's registry, with its limits, its event feed and the timer that ends it when nobody uses it. */
export class HostedRun {
  readonly vhosts = new VhostLimit();
  readonly watchdog: Watchdog;
  /** The sockets that connected with the run's token. Viewers of a presentation are counted elsewhere. */
  socketCount = 0;
  private readonly feed: EventFeed;
  private holdCount = 0;
  private watcherCount = 0;
  private wasWatched = false;
  private isDisposed = false;
  private idleTimer?: NodeJS.Timeout;

  constructor(
    readonly run: Run,
    readonly info: RunInfo,
    /** Only a guest's run has a quota. */
    readonly quota: RunQuota | undefined,
    /** How long the run outlives its last watcher. */
    private readonly graceMs: number,
    private readonly end: (ending: RunEnding) => void,
  ) {
    this.watchdog = new Watchdog(run, busyTimeGuard, end);
    this.feed = new EventFeed(run, realClock());
    this.countWatchers(0);
    this.startIdleTimer();
  }

  /** Keeps the run alive until the returned function is called. */
  hold(): Cancel {
    let isReleased = false;
    clearTimeout(this.idleTimer);
    this.holdCount++;
    return () => {
      if (isReleased) return;
      isReleased = true;
      if (--this.holdCount === 0) this.startIdleTimer();
    };
  }

  /** Feeds the run's events to a listener, and keeps the run alive, until the returned function is called. */
  watch(listener: FeedListener, options: FeedOptions): Cancel {
    let isStopped = false;
    const release = this.hold();
    this.wasWatched = true;
    this.countWatchers(1);
    const unsubscribe = this.feed.subscribe(listener, options);
    return () => {
      if (isStopped) return;
      isStopped = true;
      unsubscribe();
      this.countWatchers(-1);
      release();
    };
  }

  /** Stops the idle timer for good, which would otherwise keep an ended run in memory. */
  dispose(): void {
    this.isDisposed = true;
    clearTimeout(this.idleTimer);
  }

  private startIdleTimer(): void {
    if (this.isDisposed) return;
    const [ms, cause] = this.wasWatched
      ? [this.graceMs, `no page had been connected to it for ${this.graceMs / 1000} s`]
      : [limits.idleRunMs, `it had had no call for ${limits.idleRunMs / 60_000} minutes`];
    const message = `The server ended the run because nobody was using it: ${cause}.`;
    this.idleTimer = setTimeout(() => this.end({ code: 'abandoned', message }), ms).unref();
  }

  /** While nobody watches, the built-in broker jumps over a step's wait instead of playing it in real time. */
  private countWatchers(change: number): void {
    const { controls } = this.run.clock;
    this.watcherCount += change;
    if (controls) controls.skipsWaits = this.watcherCount === 0;
  }
}
