import { randomBytes } from 'node:crypto';
import { limits } from '@/lib/document/limits';
import type { Document } from '@/lib/document/schema';
import { CodedError } from '@/lib/errors/coded-error';
import type { RunEnding } from '@/lib/errors/codes';
import { HeapGuard, type SizedRun } from '@/lib/guards/heap';
import { enforceHistoryBudget, HISTORY_CHECK_MS } from '@/lib/guards/history-budget';
import { noSuchRun, WRONG_TOKEN } from '@/lib/host/failure';
import type { BrokerSummary, RunInfo, RunOptions } from '@/lib/host/run-host';
import type { Run } from '@/lib/run/run';
import type { BrokerSource } from '@/server/brokers/sources';
import { logger } from '@/server/logger';
import type { Guest } from './guest';
import { GuestRunLimiter } from './guest-run-limiter';
import { HostedRun } from './hosted-run';
import { watchHeap } from './node-process';
import { RunQuota } from './run-quota';
import { SandboxStarter } from './sandbox-starter';
import { isSameToken, newToken } from './tokens';

/** All runs of one server. It starts them, finds them by id and token, and ends them. */
export class RunRegistry {
  private readonly runs = new Map<string, HostedRun>();
  /** A client may be between calls when its run ends, so the ending is kept for its next call. */
  private readonly recentEndings = new Map<string, { token: string; ending: RunEnding }>();
  /** Runs that are starting or closing. A shutdown waits for them. */
  private readonly pending = new Set<Promise<unknown>>();
  private readonly guestRunLimiter = new GuestRunLimiter();
  private readonly sandboxStarter = new SandboxStarter();
  private readonly historyTimer = setInterval(
    () => enforceHistoryBudget([...this.runs.values()].map(({ run }) => run)),
    HISTORY_CHECK_MS,
  ).unref();
  private readonly heapGuard = new HeapGuard(() => this.sizedRuns());
  private readonly stopWatchingHeap = watchHeap((use) => this.heapGuard.check(use));

  /** The first source is the default broker. `graceMs` is how long a run outlives its last watcher. */
  constructor(
    private readonly sources: BrokerSource[],
    private readonly graceMs: number,
  ) {}

  get brokers(): BrokerSummary[] {
    return this.sources.map(({ name, product, version, virtual }) => ({ name, product, version, virtual }));
  }

  /** Starts a run. The document must have been validated and checked. */
  async create(document: Document, { broker, ...options }: RunOptions = {}, guest?: Guest): Promise<RunInfo> {
    const source = this.findSource(broker);
    if (this.runs.size + this.pending.size >= limits.runs)
      throw new CodedError(
        'too-many-runs',
        `This server holds its limit of ${limits.runs} runs. End one first.`,
      );
    const quota = guest && new RunQuota(document);
    const releaseSlot = guest && this.guestRunLimiter.reserveSlot(guest);
    const starting = guest
      ? this.sandboxStarter.start(source, document, options)
      : source.start(document, options);
    starting.catch(() => releaseSlot?.());
    return this.trackPending(
      starting.then((run) => {
        const info = this.register(run, document, source.name, quota);
        if (run.ending) releaseSlot?.();
        else if (releaseSlot) run.log.subscribe(({ type }) => type === 'ended' && releaseSlot());
        return info;
      }),
    );
  }

  find(id: string, token: string | undefined): HostedRun {
    if (token === undefined)
      throw new CodedError('no-token', 'Send the run\'s token as "Authorization: Bearer TOKEN".');
    const hosted = this.runs.get(id);
    if (!hosted) {
      const recent = this.recentEndings.get(id);
      const ending = recent && isSameToken(token, recent.token) ? recent.ending : undefined;
      throw new CodedError('no-such-run', noSuchRun(ending).message, ending && { ending });
    }
    if (!isSameToken(token, hosted.info.token)) throw new CodedError('wrong-token', WRONG_TOKEN.message);
    return hosted;
  }

  async end(id: string, ending: RunEnding): Promise<void> {
    const hosted = this.runs.get(id);
    if (!hosted) return;
    // A run that has already ended by itself keeps that ending.
    this.recentEndings.set(id, { token: hosted.info.token, ending: hosted.run.ending ?? ending });
    for (const oldest of this.recentEndings.keys())
      if (this.recentEndings.size > limits.runs) this.recentEndings.delete(oldest);
    this.runs.delete(id);
    hosted.dispose();
    logger.info({ run: id, code: ending.code, reason: ending.message }, 'Run ended');
    await this.trackPending(hosted.run.close(ending));
  }

  async close(): Promise<void> {
    clearInterval(this.historyTimer);
    this.stopWatchingHeap();
    await Promise.allSettled(this.pending);
    const ending: RunEnding = { code: 'server-stopped', message: 'The server was stopped.' };
    const ends = [...this.runs.keys()].map((id) => this.end(id, ending));
    for (const end of await Promise.allSettled(ends)) if (end.status === 'rejected') throw end.reason;
  }

  private findSource(broker: string | undefined): BrokerSource {
    const source = this.sources.find(({ name }) => name === (broker ?? name));
    if (source) return source;
    const names = this.sources.map(({ name }) => `"${name}"`).join(', ');
    throw new CodedError('unknown-broker', `"broker" must name one of this server's brokers: ${names}.`);
  }

  private register(run: Run, document: Document, broker: string, quota: RunQuota | undefined): RunInfo {
    const id = randomBytes(9).toString('hex');
    const info = { id, token: newToken(), broker, placement: run.placement };
    const end = (ending: RunEnding): void => this.endInBackground(id, ending);
    const hosted = new HostedRun(run, document, info, quota, this.graceMs, end);
    this.runs.set(id, hosted);
    quota?.limitEventRate(run, end);
    run.log.subscribe((event) => {
      if (event.type !== 'ended' || !this.runs.has(id)) return;
      logger.warn({ run: id, code: event.code, reason: event.reason }, 'Run failed');
      // A run that ends by itself stays registered until it is idle, so that clients can read why it ended.
      // After amplification it is removed, as the watchdog would do, once it has started to close.
      if (event.code === 'amplification')
        queueMicrotask(() => end({ code: event.code, message: event.reason }));
    });
    logger.info({ run: id, broker }, 'Run started');
    return info;
  }

  /** No caller is waiting for the result, so a failure is only logged. */
  private endInBackground(id: string, ending: RunEnding): void {
    this.end(id, ending).catch((error: unknown) => logger.warn(error));
  }

  private sizedRuns(): SizedRun[] {
    return [...this.runs].map(([id, { watchdog }]) => ({
      estimateBytes: () => watchdog.estimateBytes(),
      end: (ending) => this.endInBackground(id, ending),
    }));
  }

  private trackPending<Result>(promise: Promise<Result>): Promise<Result> {
    this.pending.add(promise);
    return promise.finally(() => this.pending.delete(promise));
  }
}
