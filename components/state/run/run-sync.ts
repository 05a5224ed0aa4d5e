import type { Cancel, Pace } from '@/lib/broker/clock';
import { Mutex } from '@/lib/broker/mutex';
import { findNode, isSameForRun, stepClientOf } from '@/lib/document/identity';
import { loadStep } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import type { StepInput } from '@/lib/document/steps';
import { deepEqual } from '@/lib/document/table';
import type { ErrorCode } from '@/lib/errors/codes';
import type { Failure } from '@/lib/host/failure';
import type { RunHandle, RunInfo } from '@/lib/host/run-host';
import type { MessageLoss } from '@/lib/run/apply/message-loss';
import {
  INITIAL_STATE,
  isOffline,
  transition,
  type ConnectionState,
  type JoinedRun,
  type SyncEvent,
  type SyncState,
} from './run-state';

/**
 * A step holds the mutex for at most this long. A step finishes only when the broker is idle, and Stop must
 * not wait for that.
 */
const MAX_STEP_LOCK_MS = 500;

/** The wait before a failed update is retried doubles from `first` up to `max`. */
const RETRY_MS = { first: 1_000, max: 15_000 };

/** The codes of failures to start that are not caused by the drawing. */
const OUTAGE_CODES: ErrorCode[] = [
  'unreachable',
  'broker-unavailable',
  'starting',
  'stopping',
  'worker-failed',
];

/** The codes of failures that a retry with the same document would get again. */
const PERMANENT_CODES: ErrorCode[] = [
  'invalid',
  'has-errors',
  'too-large',
  'over-limit',
  'name-taken',
  'no-sandbox',
];

const RUN_FORGOTTEN =
  'The server no longer has it: Warren was restarted, or this page was away for too long. Your drawing is kept.';

export interface Drawing {
  /** Changes when another drawing is opened. */
  id: string;
  document: Document;
}

/** The record in sessionStorage that lets a tab rejoin its run after a reload. */
export interface StoredRun {
  /** The drawing's id. */
  drawing: string;
  run: RunInfo;
  revision?: number;
  /** Whether the run was known to have the drawing. */
  inSync?: boolean;
}

export interface RunListener {
  connection(connection: ConnectionState): void;
  ended(reason: string): void;
  failure(failure: Failure): void;
}

/**
 * Everything that `RunSync` needs from the server and the page. A failed request throws an error with a
 * `failure`.
 */
export interface SyncEnvironment {
  createRun(document: Document): Promise<RunHandle>;
  open(run: RunInfo): RunHandle;
  watch(handle: RunHandle, listener: RunListener, isNew: boolean): Cancel;
  /** The latest document in the run's event log. */
  loggedDocument(): Document | undefined;
  firstError(document: Document): Promise<string | undefined>;
  store(run: StoredRun | undefined): void;
  after(ms: number, action: () => void): Cancel;
  showToast(message: string): void;
  onChange(state: SyncState, event: SyncEvent): void;
}

/** Edits the drawing so that it no longer causes the losses. */
type UndoLosses = (applied: Document, losses: MessageLoss[]) => void;

/** A reason to stop waiting for the response to an update, or for the user's answer. */
type Signal = 'discard' | UndoLosses | 'edited' | 'reconnected' | 'left';

function failureOf(error: unknown): Failure {
  if (error instanceof Error && 'failure' in error) return error.failure as Failure;
  throw error;
}

/** Whether two documents differ in a producer or a consumer that the steps would start. */
export function clientsDiffer(steps: StepInput[], a: Document, b: Document): boolean {
  return steps.some((step) => {
    const client = ['send', 'repeat', 'start', 'resume'].includes(step.do) && stepClientOf(loadStep(step));
    return client && !deepEqual(findNode(a, client), findNode(b, client));
  });
}

/**
 * Keeps a run in sync with a workbench's drawing. When nothing is in progress, either the run has the drawing
 * or `state` says why not.
 */
export class RunSync {
  state = INITIAL_STATE;
  /** Requests are made one at a time, so a step always follows the edits that were made before it. */
  private readonly mutex = new Mutex();
  /**
   * `latest` is the current drawing, and `target` is the version that the current task applies. Both only
   * move forward.
   */
  private latest: Drawing & { version: number };
  private target: typeof this.latest;
  /** Increased to cancel the tasks that are waiting for the mutex. */
  private epoch = 0;
  private signal?: (signal: Signal) => void;
  private cancelRetry?: Cancel;
  private stopWatching?: Cancel;
  private unsentPace?: Pace;

  constructor(
    private readonly environment: SyncEnvironment,
    drawing: Drawing,
  ) {
    this.latest = this.target = { ...drawing, version: 0 };
  }

  get joined(): JoinedRun | undefined {
    return this.state.run.name === 'joined' ? this.state.run : undefined;
  }

  /** Sets the drawing that the page has loaded with, and joins the run that the page had before a reload. */
  load(drawing: Drawing, stored: StoredRun | undefined): void {
    if (this.joined) return this.setDrawing(drawing);
    this.latest = { ...drawing, version: this.latest.version + 1 };
    if (stored?.drawing !== drawing.id || !stored.run) return;
    const { run, revision = 0, inSync } = stored;
    this.join(this.environment.open(run), inSync ? drawing.document : undefined, revision, false);
    if (!inSync) this.retry();
  }

  /** Applies an edit to the run. If the drawing has a different id, the run is ended. */
  setDrawing(drawing: Drawing): void {
    const before = this.latest;
    this.latest = { ...drawing, version: before.version + 1 };
    if (drawing.id !== before.id) return this.reset();
    this.store();
    if (this.state.edits.name === 'asking' && !isSameForRun(before.document, drawing.document))
      this.signal?.('edited');
    this.retry();
  }

  /** Sends the drawing, unless the run has it. */
  retry(): void {
    void this.enqueue(() => this.update());
  }

  /** Answers the prompt about discarding messages by applying the edit. */
  discardMessages(): void {
    if (this.state.edits.name === 'asking') this.signal?.('discard');
  }

  /** Answers the prompt about discarding messages by undoing the part of the edit that would discard messages. */
  keepMessages(undoLosses: UndoLosses): void {
    if (this.state.edits.name === 'asking') this.signal?.(undoLosses);
  }

  /** Starts the run or brings it up to date. Resolves with undefined if that is not possible. */
  start(): Promise<RunHandle | undefined> {
    return this.enqueue(() => this.prepare([]));
  }

  /** Performs steps in order, starting the run first if there is none. */
  perform(steps: StepInput[]): void {
    void this.enqueue(async () => {
      const handle = await this.prepare(steps);
      if (!handle) return;
      const stepping = this.call(handle, async () => {
        for (const step of steps)
          if ((await handle.step(step)) === 'nothing held')
            this.environment.showToast('The consumer no longer holds that message, so nothing was done.');
      });
      await Promise.race([
        stepping,
        new Promise<void>((end) => this.environment.after(MAX_STEP_LOCK_MS, end)),
      ]);
    });
  }

  /** Sets the built-in broker's pace. If the request fails, it is sent again when the socket reconnects. */
  setPace(pace: Pace): void {
    this.withHandle(async (handle) => {
      this.unsentPace = pace;
      await handle.setClock(pace);
      this.unsentPace = undefined;
    });
  }

  /** Queues a request about the run. It is skipped if there is no run when its time comes. */
  withHandle(request: (handle: RunHandle) => Promise<unknown>): void {
    void this.mutex.run(() => {
      const handle = this.joined?.handle;
      return handle && this.call(handle, () => request(handle));
    });
  }

  /** Ends the run, which removes everything that it created from the broker. */
  reset(): void {
    this.epoch++;
    this.leave({ type: 'reset' });
  }

  private dispatch(event: SyncEvent): void {
    this.state = transition(this.state, event);
    this.store();
    this.environment.onChange(this.state, event);
  }

  private store(): void {
    const { joined, latest } = this;
    const inSync = joined?.applied !== undefined && isSameForRun(joined.applied, latest.document);
    this.environment.store(
      joined && { drawing: latest.id, run: joined.handle.info, revision: joined.revision, inSync },
    );
  }

  /**
   * Queues a task for the drawing as it is now. Edits that are made while the task waits are left to later
   * tasks.
   */
  private enqueue<Result>(task: () => Promise<Result>): Promise<Result | undefined> {
    const { latest, epoch } = this;
    return this.mutex.run(() => {
      if (epoch !== this.epoch) return undefined;
      if (latest.version > this.target.version) this.target = latest;
      return task();
    });
  }

  private async call(handle: RunHandle, request: () => Promise<unknown>): Promise<void> {
    await request().catch((error: unknown) => {
      const failure = failureOf(error);
      if (handle !== this.joined?.handle) return;
      if (failure.code === 'no-such-run') this.onRunLost(failure);
      else this.environment.showToast(failure.message);
    });
  }

  private join(handle: RunHandle, applied: Document | undefined, revision: number, isNew: boolean): void {
    this.dispatch({ type: 'joined', handle, applied, revision });
    const listener: RunListener = {
      connection: (connection) => this.onConnection(connection),
      ended: (reason) => this.leave({ type: 'ended', reason }),
      failure: (failure) => this.onRunLost(failure),
    };
    this.stopWatching = this.environment.watch(handle, listener, isNew);
  }

  private onConnection(connection: ConnectionState): void {
    const wasOffline = this.joined !== undefined && isOffline(this.joined);
    this.dispatch({ type: 'connection', connection });
    if (!wasOffline || connection !== 'connected') return;
    // A request that was in flight during the outage may never get a response.
    if (this.state.edits.name !== 'asking') this.signal?.('reconnected');
    this.retry();
    this.withHandle(async (handle) => {
      if (this.unsentPace) await handle.setClock(this.unsentPace);
      this.unsentPace = undefined;
    });
  }

  private onRunLost({ code, message, ending }: Failure): void {
    this.leave({
      type: 'ended',
      reason: code === 'no-such-run' ? (ending?.message ?? RUN_FORGOTTEN) : message,
    });
  }

  private leave(event: SyncEvent & { type: 'reset' | 'ended' }): void {
    this.stopWatching?.();
    const ending = this.joined?.handle.end();
    this.unsentPace = undefined;
    this.cancelRetry?.();
    this.dispatch(event);
    this.signal?.('left');
    // The next run must not start until this one has freed its names on the broker.
    void this.mutex.run(() => ending);
  }

  private async prepare(steps: StepInput[]): Promise<RunHandle | undefined> {
    if (!this.joined) await this.createRun();
    const handle = this.joined?.handle;
    if (!handle || !(await this.update())) return undefined;
    const { edits } = this.state;
    if (edits.name === 'failed') return void this.environment.showToast(edits.message);
    if (edits.name !== 'has-errors') return handle;
    // A run continues while the drawing has errors, but a step must not use a producer or consumer that has
    // changed since.
    const applied = this.joined?.applied ?? this.environment.loggedDocument();
    if (applied && !clientsDiffer(steps, applied, this.target.document)) return handle;
    this.environment.showToast(
      `The run does not have your edits to this node, because the drawing has an error. Fix that first. ${edits.firstError}`,
    );
    return undefined;
  }

  private async createRun(): Promise<void> {
    const [{ document }, { epoch }] = [this.target, this];
    const firstError = await this.environment.firstError(document);
    if (epoch !== this.epoch) return;
    if (firstError !== undefined) return this.dispatch({ type: 'errors-found', firstError });
    this.dispatch({ type: 'starting' });
    try {
      const handle = await this.environment.createRun(document);
      if (epoch === this.epoch) this.join(handle, document, 0, true);
      else await handle.end();
    } catch (error) {
      const { code, message } = failureOf(error);
      if (epoch !== this.epoch) return;
      this.dispatch({ type: 'start-failed', message: OUTAGE_CODES.includes(code) ? message : undefined });
      if (!OUTAGE_CODES.includes(code)) this.environment.showToast(message);
    }
  }

  /** Applies `target` to the run. Returns false if the run has ended, or if the user has undone the edit. */
  private async update(mayDiscard = false): Promise<boolean> {
    const [{ document }, handle] = [this.target, this.joined?.handle];
    this.cancelRetry?.();
    const firstError = await this.environment.firstError(document);
    const { joined } = this;
    if (joined?.handle !== handle) return false;
    if (firstError !== undefined) {
      // Without a run, errors block nothing until the user tries to start a run.
      if (joined) this.dispatch({ type: 'errors-found', firstError });
    } else if (!joined || (joined.applied && isSameForRun(joined.applied, document)))
      this.dispatch({ type: 'nothing-to-send' });
    else return this.sendUpdate(joined, document, mayDiscard);
    return joined !== undefined;
  }

  private async sendUpdate(
    { handle, revision }: JoinedRun,
    document: Document,
    mayDiscard: boolean,
  ): Promise<boolean> {
    this.dispatch({ type: 'update-sent' });
    const answer = handle
      .apply(document, { keepMessages: !mayDiscard, revision: revision + 1 })
      .catch(failureOf);
    const outcome = await Promise.race([answer, this.nextSignal()]);
    if (handle !== this.joined?.handle) return false;
    if (typeof outcome !== 'object') return this.update();
    if ('placement' in outcome)
      this.dispatch({ type: 'update-applied', document, placement: outcome.placement });
    else if (outcome.losses && outcome.applied)
      return this.confirmLosses(handle, outcome.losses, outcome.applied);
    else if (outcome.code === 'no-such-run') this.onRunLost(outcome);
    else this.onUpdateFailed(outcome);
    return this.joined !== undefined;
  }

  private onUpdateFailed({ code, message }: Failure): void {
    const { edits } = this.state;
    const waitMs = RETRY_MS.first * 2 ** (edits.name === 'failed' ? edits.attempts : 0);
    const willRetry = !PERMANENT_CODES.includes(code);
    this.dispatch({ type: 'update-failed', message, willRetry });
    if (willRetry)
      this.cancelRetry = this.environment.after(Math.min(waitMs, RETRY_MS.max), () => this.retry());
  }

  /**
   * Asks the user whether to discard messages. The question is always about the current drawing, so a further
   * edit withdraws it.
   */
  private async confirmLosses(handle: RunHandle, losses: MessageLoss[], applied: Document): Promise<boolean> {
    const isCurrent = (): boolean => isSameForRun(this.target.document, this.latest.document);
    let signal: Signal = 'edited';
    if (isCurrent()) {
      const answered = this.nextSignal();
      this.dispatch({ type: 'update-would-discard', losses, applied });
      signal = await answered;
      if (handle !== this.joined?.handle) return false;
      this.dispatch({ type: 'question-closed' });
    }
    if (typeof signal !== 'function') {
      const mayDiscard = signal === 'discard' && isCurrent();
      this.target = this.latest;
      return this.update(mayDiscard);
    }
    // Cancel the waiting steps, because they were meant for the edit that is now undone.
    this.epoch++;
    signal(applied, losses);
    this.retry();
    return false;
  }

  private nextSignal(): Promise<Signal> {
    return new Promise((resolve) => (this.signal = resolve));
  }
}
