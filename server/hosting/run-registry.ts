import { randomBytes } from 'node:crypto';
import type { BuiltinOptions } from '@/lib/builtin/broker';
import { vhostsOf } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import { NO_SUCH_RUN, type BrokerSummary, type RunInfo } from '@/lib/host/protocol';
import type { Run } from '@/lib/run/run';
import type { BrokerSource } from '@/server/brokers/sources';
import { VhostCount } from '@/server/http/admission';
import { shareHistory } from '@/server/http/history';
import { watchMemory } from '@/server/http/memory';
import type { Guest } from '@/server/http/security/caller';
import { HttpError } from '@/server/http/status';
import { Watchdog } from '@/server/http/watchdog';
import { logger } from '@/server/logger';
import { GuestRunLimiter, RunQuota } from './run-quota';
import { SandboxStarter } from './sandbox-starter';
import { newToken, isSameToken } from './tokens';

/** A run, and the timer that ends it once nobody has a use for it. */
export class HostedRun {
  readonly vhosts = new VhostCount();
  /** Those that came by its token. */
  socketCount = 0;
  private holdCount = 0;
  private watcherCount = 0;
  private wasWatched = false;
  private isDisposed = false;
  private idleTimer?: NodeJS.Timeout;

  constructor(
    readonly run: Run,
    readonly token: string,
    readonly broker: string,
    /** Only a guest's run has one. */
    readonly quota: RunQuota | undefined,
    readonly watchdog: Watchdog,
    private readonly graceMs: number,
    private readonly onAbandoned: (reason: string) => void,
  ) {
    this.hold('call')();
  }

  /** Keeps the run alive until the returned function is called. */
  hold(by: 'call' | 'watcher'): () => void {
    clearTimeout(this.idleTimer);
    this.holdCount++;
    this.wasWatched ||= by === 'watcher';
    this.countWatcher(by === 'watcher' ? 1 : 0);
    return () => {
      this.countWatcher(by === 'watcher' ? -1 : 0);
      // The timer would keep a run that has ended in memory.
      if (--this.holdCount > 0 || this.isDisposed) return;
      const [ms, cause] = this.wasWatched
        ? [this.graceMs, `no page had been connected to it for ${this.graceMs / 1000} s`]
        : [limits.idleRunMs, `it had had no call for ${limits.idleRunMs / 60_000} minutes`];
      const reason = `The server ended the run because nobody was using it: ${cause}.`;
      this.idleTimer = setTimeout(() => this.onAbandoned(reason), ms).unref();
    };
  }

  dispose(): void {
    this.isDisposed = true;
    clearTimeout(this.idleTimer);
  }

  private countWatcher(change: number): void {
    const { controls } = this.run.clock;
    this.watcherCount += change;
    if (controls) controls.skipsWaits = this.watcherCount === 0;
  }
}

/** The runs of one server. */
export class RunRegistry {
  private readonly runs = new Map<string, HostedRun>();
  private readonly recentEndings = new Map<string, { token: string; reason: string }>();
  /** Runs that are starting or closing, which a shutdown must wait for. */
  private readonly pending = new Set<Promise<unknown>>();
  private readonly guestRunLimiter = new GuestRunLimiter();
  private readonly sandboxStarter = new SandboxStarter();
  private readonly stopSharing = shareHistory(() => [...this.runs.values()].map(({ run }) => run));
  private readonly stopWatchingMemory = watchMemory(() => this.endLargest());

  /** The first source is the default. */
  constructor(
    private readonly sources: BrokerSource[],
    private readonly graceMs: number,
  ) {}

  get brokers(): BrokerSummary[] {
    return this.sources.map(({ name, product, version, virtual }) => ({ name, product, version, virtual }));
  }

  async create(
    document: Document,
    broker?: string,
    options?: BuiltinOptions,
    guest?: Guest,
  ): Promise<RunInfo> {
    const source = this.sources.find(({ name }) => name === (broker ?? name));
    if (!source) {
      const names = this.sources.map(({ name }) => `"${name}"`).join(', ');
      throw new HttpError(
        400,
        'unknown-broker',
        `"broker" must name one of this server's brokers: ${names}.`,
      );
    }
    if (this.runs.size + this.pending.size >= limits.runs) {
      throw new HttpError(
        429,
        'too-many-runs',
        `This server holds its limit of ${limits.runs} runs. End one first.`,
      );
    }
    const [id, token] = [randomBytes(9).toString('hex'), newToken()];
    const quota = guest && new RunQuota(document);
    const releaseSlot = guest && this.guestRunLimiter.reserveSlot(guest);
    const register = (run: Run): RunInfo => {
      const end = (reason: string): void => this.endInBackground(id, reason);
      const entry = new HostedRun(run, token, source.name, quota, new Watchdog(run, end), this.graceMs, end);
      entry.vhosts.allow(vhostsOf(document));
      this.runs.set(id, entry);
      quota?.limitEventRate(run, end);
      if (run.state.ended !== undefined) releaseSlot?.();
      else if (releaseSlot) run.log.subscribe(({ type }) => type === 'ended' && releaseSlot());
      run.log.subscribe((event) => {
        // It has ended by itself, and stays to tell why until nobody asks any more.
        if (event.type === 'ended' && this.runs.has(id))
          logger.warn({ run: id, reason: event.reason }, 'Run failed');
      });
      logger.info({ run: id, broker: source.name }, 'Run started');
      return { id, token, broker: source.name, placement: run.placement };
    };
    const starting = guest
      ? this.sandboxStarter.start(source, document, options)
      : source.start(document, options);
    starting.catch(() => releaseSlot?.());
    return this.trackPending(starting.then(register));
  }

  find(id: string, token: string | undefined): HostedRun {
    if (token === undefined) {
      throw new HttpError(401, 'no-token', 'Send the run\'s token as "Authorization: Bearer TOKEN".');
    }
    const entry = this.runs.get(id);
    if (!entry) {
      const gone = this.recentEndings.get(id);
      const reason = gone && isSameToken(token, gone.token) ? gone.reason : NO_SUCH_RUN.unknown;
      throw new HttpError(404, 'no-such-run', NO_SUCH_RUN.lead + reason);
    }
    if (!isSameToken(token, entry.token))
      throw new HttpError(403, 'wrong-token', "This is not the run's token.");
    return entry;
  }

  /** A client of the run may be between calls, so the reason is kept for its next one. */
  async end(id: string, reason: string): Promise<void> {
    const entry = this.runs.get(id);
    if (!entry) return;
    // One that has ended by itself keeps its first reason.
    this.recentEndings.set(id, { token: entry.token, reason: entry.run.state.ended ?? reason });
    for (const oldest of this.recentEndings.keys())
      if (this.recentEndings.size > limits.runs) this.recentEndings.delete(oldest);
    this.runs.delete(id);
    entry.dispose();
    logger.info({ run: id, reason }, 'Run ended');
    await this.trackPending(entry.run.close(reason));
  }

  async close(): Promise<void> {
    this.stopSharing();
    this.stopWatchingMemory();
    await Promise.allSettled(this.pending);
    const ends = [...this.runs.keys()].map((id) => this.end(id, 'The server was stopped.'));
    for (const end of await Promise.allSettled(ends)) if (end.status === 'rejected') throw end.reason;
  }

  /** Ends a run unasked, so there is no caller to tell of a failure. */
  private endInBackground(id: string, reason: string): void {
    this.end(id, reason).catch((error: unknown) => logger.warn(error));
  }

  private endLargest(): void {
    const sizes = [...this.runs].map(([id, { watchdog }]) => ({ id, bytes: watchdog.footprint() }));
    const [largest] = sizes.sort((a, b) => b.bytes - a.bytes);
    if (!largest) return;
    const reason = `The server's runs may fill ${limits.heapShare * 100}% of its memory, and this was the largest when they went past that. Hold fewer messages, or smaller ones.`;
    this.endInBackground(largest.id, reason);
  }

  private trackPending<Result>(promise: Promise<Result>): Promise<Result> {
    this.pending.add(promise);
    return promise.finally(() => this.pending.delete(promise));
  }
}
