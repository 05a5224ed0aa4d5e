import type { Cancel } from '@/lib/broker/clock';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import type { RunEnding } from '@/lib/errors/codes';
import { serverLimits } from '@/lib/guards/watchdog';
import type { FeedOptions } from '@/lib/host/event-feed';
import { GuardedRun, type HostEnvironment } from '@/lib/host/guarded-run';
import type { FeedListener, RunInfo } from '@/lib/host/run-host';
import type { Run } from '@/lib/run/run';
import { realClock } from '@/server/clock';
import { busyTimeGuard, nodeProcess } from './node-process';
import type { RunQuota } from './run-quota';

const SERVER: HostEnvironment = {
  wall: realClock(),
  meter: nodeProcess,
  limits: serverLimits(busyTimeGuard),
};

/** A run in the server's registry, with the timer that ends it when nobody uses it. */
export class HostedRun extends GuardedRun {
  /** The sockets that connected with the run's token. Viewers of a presentation are counted elsewhere. */
  socketCount = 0;
  private holdCount = 0;
  private wasWatched = false;
  private isDisposed = false;
  private idleTimer?: NodeJS.Timeout;

  constructor(
    run: Run,
    document: Document,
    readonly info: RunInfo,
    /** Only a guest's run has a quota. */
    quota: RunQuota | undefined,
    /** How long the run outlives its last watcher. */
    private readonly graceMs: number,
    private readonly end: (ending: RunEnding) => void,
  ) {
    super(run, document, SERVER, end, quota);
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
  override watch(listener: FeedListener, options: FeedOptions): Cancel {
    const release = this.hold();
    this.wasWatched = true;
    const unwatch = super.watch(listener, options);
    return () => {
      unwatch();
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
}
