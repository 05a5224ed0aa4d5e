import type { Cancel } from '@/lib/broker/clock';
import { DELETED, noSuchRun, RequestFailed, type Failure } from '@/lib/host/failure';
import type { RunWatcher } from '@/lib/host/run-host';
import type { WorkerCall, WorkerMessage } from '@/lib/host/worker/messages';
import type { RunJournal } from './run-journal';
import type { WorkerClient, WorkerConnection } from './worker-connection';

/** A worker that has not ended its run within this time is terminated. */
const END_TIMEOUT_MS = 500;

/** A frame that is out of view gets no animation frames, so the wait for one is limited. */
const FRAME_TIMEOUT_MS = 100;

/** Calls the action once the page has drawn. A hidden tab does not draw, and its timers are slow, so it does not wait. */
function afterDrawing(action: () => void): void {
  if (globalThis.document?.hidden !== false) return action();
  const finish = (): void => {
    cancelAnimationFrame(frame);
    clearTimeout(timer);
    action();
  };
  const frame = requestAnimationFrame(finish);
  const timer = setTimeout(finish, FRAME_TIMEOUT_MS);
}

/** The page's side of one run in a Web Worker. */
export class BrowserRun implements WorkerClient {
  /** Set once the run has gone. Every call then fails with it. */
  private failure?: Failure;
  private readonly watchers = new Map<number, RunWatcher>();
  private ending?: Promise<void>;

  /** `onGone` is called once, when the run no longer uses its worker. */
  constructor(
    private readonly connection: WorkerConnection,
    readonly journal: RunJournal,
    private readonly onGone: (failure: Failure) => void,
  ) {
    connection.client = this;
  }

  /** Creates or restores the run. If that fails, the run has gone. */
  async start<Result>(call: WorkerCall & { method: 'create' | 'restore' }): Promise<Result> {
    try {
      return await this.call(call);
    } catch (error) {
      if (error instanceof RequestFailed) this.onFailure(error.failure);
      throw error;
    }
  }

  call<Result>(call: WorkerCall): Promise<Result> {
    return this.failure ? Promise.reject(new RequestFailed(this.failure)) : this.connection.call(call);
  }

  watch(watcher: RunWatcher): Cancel {
    const id = this.connection.nextId();
    this.watchers.set(id, watcher);
    this.connection.post({ id, method: 'watch' });
    watcher.connection('connected');
    return () => {
      if (this.watchers.delete(id)) this.connection.post({ id, method: 'unwatch' });
    };
  }

  end(): Promise<void> {
    return (this.ending ??= this.endOrTerminate());
  }

  onMessage(message: WorkerMessage): void {
    this.journal.update(message);
    if (message.report) for (const watcher of this.watchers.values()) watcher.progress?.(message.report.time);
    if (message.type !== 'feed') return;
    const { id, name, args } = message;
    if (name === 'events' || name === 'snapshot')
      afterDrawing(() => this.watchers.has(id) && this.connection.post({ id, method: 'received' }));
    const watcher = this.watchers.get(id);
    if (watcher) Reflect.apply(watcher[name], watcher, args);
  }

  onFailure(failure: Failure): void {
    if (this.failure) return;
    const watchers = [...this.watchers.values()];
    this.failure = failure;
    this.watchers.clear();
    this.connection.client = undefined;
    this.connection.rejectCalls(failure);
    this.onGone(failure);
    for (const watcher of watchers) watcher.failure(failure);
  }

  private async endOrTerminate(): Promise<void> {
    if (this.failure) return;
    const gone = noSuchRun(this.journal.ending ?? DELETED);
    const timer = setTimeout(() => this.connection.terminate(gone), END_TIMEOUT_MS);
    await this.call({ method: 'end' }).catch(() => undefined);
    clearTimeout(timer);
    // The remaining watchers have been sent the whole log.
    this.watchers.clear();
    this.onFailure(gone);
  }
}
