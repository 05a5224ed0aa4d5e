import { limits } from '@/lib/document/limits';
import type { Failure, PlayheadReport, PresentedRun } from '@/lib/host/protocol';
import type { HostedRun } from '@/server/hosting/run-registry';
import { newToken } from '@/server/hosting/tokens';
import { Allowance, Allowances } from '@/server/http/allowance';
import type { Guest } from '@/server/http/security/caller';
import { HttpError } from '@/server/http/status';

/** What a presenter shows. It points at a run but does not own one, and so outlasts any number of them. */
export class Presentation {
  readonly token = newToken();
  /** Counted only when a guest presents. */
  readonly calls = new Allowance(limits.guestCalls);
  readonly events = new Allowance(limits.audienceEvents);
  drawing = { json: JSON.stringify({ warren: 1 }), name: '' };
  run?: PresentedRun & { hosted: HostedRun };
  playhead: { report: PlayheadReport; at: number } = { report: { speed: 1, paused: false }, at: 0 };
  maySend = false;
  viewerCount = 0;
  /** Whether the presenter has had a socket, and lost it. */
  isPresenterAway = false;
  ended?: Failure;

  private runCount = 0;
  private presenter?: { dismiss(): void };
  private timer?: NodeJS.Timeout;
  private readonly listeners = new Set<() => void>();
  private readonly viewerBuckets = new Allowances(limits.viewerMessages);
  private readonly audienceBucket = new Allowance(limits.audienceMessages);

  constructor(
    /** Absent when the owner presents. */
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
      this.run = hosted && { hosted, number: ++this.runCount, broker: hosted.broker };
  }

  /** Seats a presenter until the returned function is called. Two would pull the viewers to and fro, so the last one stays. */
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

  /** The run that a viewer may send this many messages to now. */
  admitSend(viewer: Guest, count: number): HostedRun {
    if (!this.maySend) throw new HttpError(403, 'only-watching', 'The presenter does not let viewers send.');
    if (!this.run || this.run.hosted.run.state.ended !== undefined)
      throw new HttpError(409, 'not-running', 'Nothing is running. Wait for the presenter to start.');
    const tooFast = (who: string, quota: 'viewerMessages' | 'audienceMessages'): HttpError =>
      new HttpError(
        429,
        'over-quota',
        `${who} may send ${limits[quota].perSecond} messages a second. Wait a moment.`,
        { quota },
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
