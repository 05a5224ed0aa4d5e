import { BUILTIN } from '@/lib/broker/builtin/product';
import type { Cancel } from '@/lib/broker/clock';
import { CodedError } from '@/lib/errors/coded-error';
import type { RunEnding } from '@/lib/errors/codes';
import { DELETED, noSuchRun, RequestFailed } from '../failure';
import type { HostEnvironment } from '../guarded-run';
import type { FeedListener } from '../run-host';
import { toFailure } from '../to-failure';
import { BackpressureClock } from './backpressure';
import type { FeedMessage, PageMessage, WorkerCall, WorkerMessage, WorkerPayload } from './messages';
import { ReplayableRun, type ReplayEnvironment } from './replayable-run';

/** The most that one batch of events may weigh: what a page can add to its timeline between two frames. */
const BATCH_WEIGHT = 2_500;

/** The run waits while a watcher is more than this many events behind. */
const MAX_BACKLOG = 2 * BATCH_WEIGHT;

/** The run's time is reported this often, which is less than the playhead stays behind it. */
const PROGRESS_MS = 25;

const NOT_RESTORED: RunEnding = {
  code: 'interrupted',
  message:
    'The page was reloaded, and the run could not be brought back as it was. Warren may have been updated. Your drawing is kept.',
};

interface Watcher {
  /** The last event that the page has been sent. */
  seq: number;
  /** False from sending a batch until the page has said that it is ready for the next. */
  isReady: boolean;
  stop?: Cancel;
}

/** The worker's side of one run, from `create` or `restore` until `end`. It answers the page's messages. */
class WorkerSession {
  private readonly environment: ReplayEnvironment;
  private readonly backpressure: BackpressureClock;
  private readonly watchers = new Map<number, Watcher>();
  private starting?: Promise<unknown>;
  private replayable?: ReplayableRun;
  private onNoWatchers?: () => void;
  private cancelProgress?: Cancel;
  private isClosed = false;

  constructor(
    environment: HostEnvironment,
    private readonly post: (message: WorkerMessage) => void,
  ) {
    this.backpressure = new BackpressureClock(environment.wall, () => this.isPageBehind());
    this.environment = { ...environment, runWall: this.backpressure };
  }

  receive(message: PageMessage): void {
    if (message.method === 'create' || message.method === 'restore')
      this.starting = this.answer(message.id, this.start(message));
    // Messages keep their order while the run starts.
    else void this.starting?.then(() => this.dispatch(message));
  }

  private async start(call: WorkerCall & { method: 'create' | 'restore' }): Promise<unknown> {
    let run: ReplayableRun | undefined;
    if (call.method === 'restore') {
      run = await ReplayableRun.restore(call.saved, this.environment).catch(() => undefined);
      if (!run) throw new RequestFailed(noSuchRun(NOT_RESTORED));
    } else {
      if ((call.options.broker ?? BUILTIN.name) !== BUILTIN.name)
        throw new CodedError('unknown-broker', `Only the broker "${BUILTIN.name}" runs in the browser.`);
      const started = await ReplayableRun.start(call.document, call.options, this.environment);
      this.send({ type: 'journal', entry: started.first });
      run = started.run;
    }
    run.onEntry = (entry) => this.send({ type: 'journal', entry });
    this.replayable = run;
    return run.guarded.run.placement;
  }

  private dispatch(message: PageMessage): void {
    const { id } = message;
    switch (message.method) {
      case 'watch':
        return this.watch(id);
      case 'unwatch':
        return this.unwatch(id);
      case 'received':
        return void Object.assign(this.watchers.get(id) ?? {}, { isReady: true });
      case 'end':
        return void this.answer(id, this.end()).then(() => (this.isClosed = true));
      default:
        return void this.answer(id, this.call(message));
    }
  }

  private async call(call: PageMessage): Promise<unknown> {
    const { replayable } = this;
    const ending = replayable?.guarded.run.ending;
    // The log of a run that a guard has ended can still be read.
    if (!replayable || (ending && call.method !== 'events')) throw new RequestFailed(noSuchRun(ending));
    switch (call.method) {
      case 'apply':
        return replayable.apply(call.document, call.options);
      case 'step':
        return replayable.step(call.step);
      case 'setClock':
        return replayable.guarded.setClock(call.change);
      case 'events':
        return replayable.guarded.events(call.after);
      case 'createAppCredentials':
        return replayable.guarded.run.createAppCredentials(call.vhost);
    }
  }

  /** Resolves when the watchers have been sent the end of the log. */
  private async end(): Promise<void> {
    await this.replayable?.guarded.run.close(DELETED);
    this.backpressure.release();
    if (this.watchers.size > 0) await new Promise<void>((resolve) => (this.onNoWatchers = resolve));
  }

  private watch(id: number): void {
    if (!this.replayable) return;
    const watcher: Watcher = { seq: 0, isReady: true };
    const feed = (message: Omit<FeedMessage, 'type' | 'id'>): void =>
      this.send({ type: 'feed', id, ...message } as FeedMessage);
    const onSent = (seq: number): void => {
      Object.assign(watcher, { seq, isReady: false });
      this.backpressure.release();
    };
    const listener: FeedListener = {
      events(events, now) {
        feed({ name: 'events', args: [events, now] });
        onSent(events.at(-1)?.seq ?? watcher.seq);
      },
      snapshot(state, seq, now) {
        feed({ name: 'snapshot', args: [state, seq, now] });
        onSent(seq);
      },
      clock: (...args) => feed({ name: 'clock', args }),
      failure: (failure) => {
        feed({ name: 'failure', args: [failure] });
        this.unwatch(id);
      },
    };
    this.watchers.set(id, watcher);
    watcher.stop = this.replayable.guarded.watch(listener, {
      after: 0,
      catchUp: true,
      historyFirst: true,
      maxBatchWeight: BATCH_WEIGHT,
      isReady: () => watcher.isReady,
      onEnd: () => this.unwatch(id),
    });
    // The first batch is sent by `watch` itself, and may have been the last.
    if (!this.watchers.has(id)) watcher.stop();
  }

  private unwatch(id: number): void {
    this.watchers.get(id)?.stop?.();
    this.watchers.delete(id);
    this.backpressure.release();
    if (this.watchers.size === 0) this.onNoWatchers?.();
  }

  private isPageBehind(): boolean {
    const run = this.replayable?.guarded.run;
    if (!run || run.ending) return false;
    return [...this.watchers.values()].some(({ seq }) => run.log.lastSeq - seq > MAX_BACKLOG);
  }

  private async answer(id: number, work: Promise<unknown>): Promise<void> {
    try {
      this.send({ type: 'result', id, result: await work });
    } catch (error) {
      this.send({ type: 'failure', id, failure: toFailure(error) });
    }
  }

  private send(payload: WorkerPayload): void {
    // The worker may already hold the next run.
    if (this.isClosed) return;
    const report = this.replayable?.report;
    this.post({ ...payload, report });
    this.cancelProgress?.();
    if (report && !report.ending && !report.pace.paused && this.watchers.size > 0)
      this.cancelProgress = this.environment.wall.after(PROGRESS_MS, () => this.send({ type: 'progress' }));
  }
}

/** Returns the function that handles the page's messages. A worker holds one run after another. */
export function serveRuns(
  environment: HostEnvironment,
  post: (json: string) => void,
): (json: string) => void {
  let session: WorkerSession | undefined;
  return (json) => {
    const message = JSON.parse(json) as PageMessage;
    if (message.method === 'create' || message.method === 'restore')
      session = new WorkerSession(environment, (reply) => post(JSON.stringify(reply)));
    session?.receive(message);
  };
}
