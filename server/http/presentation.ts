import { limits } from '@/lib/document/limits';
import type { Failure, PlayheadReport, ShownRun } from '@/lib/run/protocol';
import { Allowance, Allowances } from './allowance';
import { HttpError } from './errors';
import type { Guest } from './guest';
import type { Entry } from './registry';
import { newToken } from './tokens';

/** What a presenter shows. It points at a run but does not own one, and so outlasts any number of them. */
export class Presentation {
  readonly token = newToken();
  /** Counted only when a guest presents. */
  readonly calls = new Allowance(limits.guestCalls);
  readonly events = new Allowance(limits.audienceEvents);
  drawing = { json: JSON.stringify({ warren: 1 }), name: '' };
  run?: ShownRun & { entry: Entry };
  playhead: { report: PlayheadReport; at: number } = { report: { speed: 1, paused: false }, at: 0 };
  maySend = false;
  viewers = 0;
  /** Whether the presenter has had a socket, and lost it. */
  isAway = false;
  ended?: Failure;

  private runs = 0;
  private presenter?: { dismiss(): void };
  private timer?: NodeJS.Timeout;
  private readonly listeners = new Set<() => void>();
  private readonly eachViewer = new Allowances(limits.viewerMessages);
  private readonly allViewers = new Allowance(limits.audienceMessages);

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

  changed(): void {
    for (const listener of this.listeners) listener();
  }

  show(entry: Entry | undefined): void {
    if (entry !== this.run?.entry) this.run = entry && { entry, number: ++this.runs, broker: entry.broker };
  }

  /** Seats a presenter until the returned function is called. Two would pull the viewers to and fro, so the last one stays. */
  seat(dismiss: () => void): () => void {
    const [earlier, presenter] = [this.presenter, { dismiss }];
    const set = (next: typeof earlier): void => {
      [this.presenter, this.isAway] = [next, next === undefined];
      this.keepAlive();
      this.changed();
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
  allowSend(viewer: Guest, count: number): Entry {
    if (!this.maySend) throw new HttpError(403, 'only-watching', 'The presenter does not let viewers send.');
    if (!this.run || this.run.entry.run.state.ended !== undefined)
      throw new HttpError(409, 'not-running', 'Nothing is running. Wait for the presenter to start.');
    const tooFast = (who: string, quota: 'viewerMessages' | 'audienceMessages'): HttpError =>
      new HttpError(
        429,
        'over-quota',
        `${who} may send ${limits[quota].perSecond} messages a second. Wait a moment.`,
        { quota },
      );
    if (!this.allViewers.has(count)) throw tooFast('All viewers together', 'audienceMessages');
    if (!this.eachViewer.take(viewer.id, count)) throw tooFast('A viewer', 'viewerMessages');
    this.allViewers.take(count);
    return this.run.entry;
  }

  end(message: string): void {
    this.ended = { code: 'presentation-ended', message };
    clearTimeout(this.timer);
    this.changed();
  }
}
