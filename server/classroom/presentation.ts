import { limits } from '@/lib/document/limits';
import { CodedError } from '@/lib/errors/coded-error';
import { TokenBucket, TokenBuckets } from '@/lib/guards/token-bucket';
import type { Failure } from '@/lib/host/failure';
import type { PlayheadReport, PresentedRun } from '@/lib/host/presentation-protocol';
import type { Guest } from '@/server/hosting/guest';
import type { HostedRun } from '@/server/hosting/hosted-run';
import { QuotaError } from '@/server/hosting/quota-error';
import { newToken } from '@/server/hosting/tokens';

/**
 * What a presenter shows to viewers. It refers to a run but does not own it, so it survives resets and
 * reloads.
 */
export class Presentation {
  readonly token = newToken();
  /** Limits the presenter's calls, but only when the presenter is a guest. */
  readonly calls = new TokenBucket(limits.guestCalls, performance);
  readonly events = new TokenBucket(limits.audienceEvents, performance);
  drawing = { json: JSON.stringify({ warren: 1 }), name: '' };
  run?: PresentedRun & { hosted: HostedRun };
  playhead: { report: PlayheadReport; at: number } = { report: { speed: 1, paused: false }, at: 0 };
  maySend = false;
  viewerCount = 0;
  /** True when the presenter's socket was connected and is now gone. */
  isPresenterAway = false;
  ended?: Failure;

  private runCount = 0;
  private presenter?: { dismiss(): void };
  private timer?: NodeJS.Timeout;
  private readonly listeners = new Set<() => void>();
  private readonly viewerBuckets = new TokenBuckets(limits.viewerMessages, performance);
  private readonly audienceBucket = new TokenBucket(limits.audienceMessages, performance);

  constructor(
    /** Undefined when the owner presents. */
    readonly guest: Guest | undefined,
    private readonly onAbandoned: () => void,
  ) {
    this.keepAlive();
  }

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  notifyListeners(): void {
    for (const listener of this.listeners) listener();
  }

  showRun(hosted: HostedRun | undefined): void {
    if (hosted !== this.run?.hosted)
      this.run = hosted && { hosted, number: ++this.runCount, broker: hosted.info.broker };
  }

  /**
   * Attaches a presenter until the returned function is called. Two presenters would contradict each other,
   * so a new one disconnects the old one.
   */
  attachPresenter(dismiss: () => void): () => void {
    const [earlier, presenter] = [this.presenter, { dismiss }];
    const set = (next: typeof earlier): void => {
      [this.presenter, this.isPresenterAway] = [next, next === undefined];
      this.keepAlive();
      this.notifyListeners();
    };
    set(presenter);
    earlier?.dismiss();
    return () => void (this.presenter === presenter && set(undefined));
  }

  keepAlive(): void {
    clearTimeout(this.timer);
    if (!this.presenter && !this.ended)
      this.timer = setTimeout(this.onAbandoned, limits.presenterAwayMs).unref();
  }

  /** Checks that a viewer may send this many messages now, and returns the run to send them to. */
  admitSend(viewer: Guest, count: number): HostedRun {
    if (!this.maySend) throw new CodedError('only-watching', 'The presenter does not let viewers send.');
    if (!this.run || this.run.hosted.run.state.ended !== undefined)
      throw new CodedError('not-running', 'Nothing is running. Wait for the presenter to start.');
    const tooFast = (who: string, quota: 'viewerMessages' | 'audienceMessages'): QuotaError =>
      new QuotaError(
        'wait',
        quota,
        `${who} may send ${limits[quota].perSecond} messages a second. Wait a moment.`,
      );
    if (!this.audienceBucket.has(count)) throw tooFast('All viewers together', 'audienceMessages');
    if (!this.viewerBuckets.take(viewer.id, count)) throw tooFast('A viewer', 'viewerMessages');
    this.audienceBucket.take(count);
    return this.run.hosted;
  }

  end(message: string): void {
    this.ended = { code: 'presentation-ended', message };
    clearTimeout(this.timer);
    this.notifyListeners();
  }
}
