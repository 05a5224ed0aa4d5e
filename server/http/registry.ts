import { randomBytes } from 'node:crypto';
import type { BuiltinOptions } from '@/lib/builtin/broker';
import { vhostsOf } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import { NO_SUCH_RUN, type BrokerSummary, type CreatedRun } from '@/lib/run/protocol';
import type { Run } from '@/lib/run/run';
import type { BrokerSource } from '../brokers';
import { logger } from '../logger';
import { VhostCount } from './admission';
import { HttpError } from './errors';
import type { Guest } from './guest';
import { shareHistory } from './history';
import { watchMemory } from './memory';
import { GuestQuotas, RunQuota } from './quotas';
import { SandboxGate } from './sandbox-gate';
import { newToken, sameToken } from './tokens';
import { Watchdog } from './watchdog';

/** A run, and the timer that ends it once nobody has a use for it. */
export class Entry {
  readonly vhosts = new VhostCount();
  /** Those that came by its token. */
  sockets = 0;
  private users = 0;
  private watchers = 0;
  private watched = false;
  private isDropped = false;
  private timer?: NodeJS.Timeout;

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
    clearTimeout(this.timer);
    this.users++;
    this.watched ||= by === 'watcher';
    this.countWatcher(by === 'watcher' ? 1 : 0);
    return () => {
      this.countWatcher(by === 'watcher' ? -1 : 0);
      // The timer would keep a run that has ended in memory.
      if (--this.users > 0 || this.isDropped) return;
      const [ms, cause] = this.watched
        ? [this.graceMs, `no page had been connected to it for ${this.graceMs / 1000} s`]
        : [limits.idleRunMs, `it had had no call for ${limits.idleRunMs / 60_000} minutes`];
      const reason = `The server ended the run because nobody was using it: ${cause}.`;
      this.timer = setTimeout(() => this.onAbandoned(reason), ms).unref();
    };
  }

  drop(): void {
    this.isDropped = true;
    clearTimeout(this.timer);
  }

  private countWatcher(change: number): void {
    const { controls } = this.run.clock;
    this.watchers += change;
    if (controls) controls.skipsWaits = this.watchers === 0;
  }
}

/** The runs of one server. */
export class Registry {
  private readonly entries = new Map<string, Entry>();
  private readonly ended = new Map<string, { token: string; reason: string }>();
  /** Runs that are starting or closing, which a shutdown must wait for. */
  private readonly pending = new Set<Promise<unknown>>();
  private readonly guests = new GuestQuotas();
  private readonly gate = new SandboxGate();
  private readonly stopSharing = shareHistory(() => [...this.entries.values()].map(({ run }) => run));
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
  ): Promise<CreatedRun> {
    const source = this.sources.find(({ name }) => name === (broker ?? name));
    if (!source) {
      const names = this.sources.map(({ name }) => `"${name}"`).join(', ');
      throw new HttpError(
        400,
        'unknown-broker',
        `"broker" must name one of this server's brokers: ${names}.`,
      );
    }
    if (this.entries.size + this.pending.size >= limits.runs) {
      throw new HttpError(
        429,
        'too-many-runs',
        `This server holds its limit of ${limits.runs} runs. End one first.`,
      );
    }
    const [id, token] = [randomBytes(9).toString('hex'), newToken()];
    const quota = guest && new RunQuota(document);
    const leave = guest && this.guests.admit(guest);
    const register = (run: Run): CreatedRun => {
      const end = (reason: string): void => this.dismiss(id, reason);
      const entry = new Entry(run, token, source.name, quota, new Watchdog(run, end), this.graceMs, end);
      entry.vhosts.allow(vhostsOf(document));
      this.entries.set(id, entry);
      quota?.police(run, end);
      if (run.state.ended !== undefined) leave?.();
      else if (leave) run.log.subscribe(({ type }) => type === 'ended' && leave());
      run.log.subscribe((event) => {
        // It has ended by itself, and stays to tell why until nobody asks any more.
        if (event.type === 'ended' && this.entries.has(id))
          logger.warn({ run: id, reason: event.reason }, 'Run failed');
      });
      logger.info({ run: id, broker: source.name }, 'Run started');
      return { id, token, broker: source.name, placement: run.placement };
    };
    const starting = guest ? this.gate.start(source, document, options) : source.start(document, options);
    starting.catch(() => leave?.());
    return this.track(starting.then(register));
  }

  open(id: string, token: string | undefined): Entry {
    if (token === undefined) {
      throw new HttpError(401, 'no-token', 'Send the run\'s token as "Authorization: Bearer TOKEN".');
    }
    const entry = this.entries.get(id);
    if (!entry) {
      const gone = this.ended.get(id);
      const reason = gone && sameToken(token, gone.token) ? gone.reason : NO_SUCH_RUN.unknown;
      throw new HttpError(404, 'no-such-run', NO_SUCH_RUN.lead + reason);
    }
    if (!sameToken(token, entry.token))
      throw new HttpError(403, 'wrong-token', "This is not the run's token.");
    return entry;
  }

  /** A client of the run may be between calls, so the reason is kept for its next one. */
  async end(id: string, reason: string): Promise<void> {
    const entry = this.entries.get(id);
    if (!entry) return;
    // One that has ended by itself keeps its first reason.
    this.ended.set(id, { token: entry.token, reason: entry.run.state.ended ?? reason });
    for (const oldest of this.ended.keys()) if (this.ended.size > limits.runs) this.ended.delete(oldest);
    this.entries.delete(id);
    entry.drop();
    logger.info({ run: id, reason }, 'Run ended');
    await this.track(entry.run.close(reason));
  }

  async close(): Promise<void> {
    this.stopSharing();
    this.stopWatchingMemory();
    await Promise.allSettled(this.pending);
    const ends = [...this.entries.keys()].map((id) => this.end(id, 'The server was stopped.'));
    for (const end of await Promise.allSettled(ends)) if (end.status === 'rejected') throw end.reason;
  }

  /** Ends a run unasked, so there is no caller to tell of a failure. */
  private dismiss(id: string, reason: string): void {
    this.end(id, reason).catch((error: unknown) => logger.warn(error));
  }

  private endLargest(): void {
    const sizes = [...this.entries].map(([id, { watchdog }]) => ({ id, bytes: watchdog.footprint() }));
    const [largest] = sizes.sort((a, b) => b.bytes - a.bytes);
    if (!largest) return;
    const reason = `The server's runs may fill ${limits.heapShare * 100}% of its memory, and this was the largest when they went past that. Hold fewer messages, or smaller ones.`;
    this.dismiss(largest.id, reason);
  }

  private track<Result>(promise: Promise<Result>): Promise<Result> {
    this.pending.add(promise);
    return promise.finally(() => this.pending.delete(promise));
  }
}
