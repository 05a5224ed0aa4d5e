import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import type { Cancel, Clock } from '@/lib/broker/clock';
import { explainRefusal } from '@/lib/broker/explain-refusal';
import { Mutex } from '@/lib/broker/mutex';
import { Refusal } from '@/lib/broker/refusal';
import { InputError } from '@/lib/document/io/load';
import type { Run } from '@/lib/run/run';
import { ScriptError, type Message } from './api';
import type { ScopeContext } from './scope-context';

/**
 * The built-in broker never waits for I/O, so a busy script yields this often to let timers and Ctrl-C
 * through.
 */
const YIELD_INTERVAL_MS = 20;

/** What a script needs from its process. */
export interface ScriptEnvironment {
  wallClock: Clock;
  note(line: string): void;
}

/**
 * `task` is an `onStart` task, `handler` is a running handler, and `chore` is anything else, such as a
 * publish.
 */
type WorkKind = 'task' | 'handler' | 'chore';

export interface ScriptEnding {
  /** Absent if the script succeeded. */
  error?: Error;
  /** Set if the script ended by itself, and was not stopped. */
  ranOutOfWork?: true;
}

/**
 * Converts an internal error to a `ScriptError`, and leaves the user's own errors unchanged. `what` begins
 * the message of a broker's refusal.
 */
export function toPublicError(thrown: unknown, what = 'The broker refused it'): Error {
  if (thrown instanceof Refusal) return new ScriptError(`${what}. ${explainRefusal(thrown)}`, thrown.code);
  if (thrown instanceof InputError || thrown instanceof BrokerUnavailable)
    return new ScriptError(thrown.message);
  if (thrown instanceof Error) return thrown;
  const error = new ScriptError(
    typeof thrown === 'string' ? thrown : 'Something that is no Error was thrown.',
  );
  return Object.assign(error, { cause: thrown });
}

function deferred<Value>(): { promise: Promise<Value>; resolve(value: Value): void } {
  let resolve!: (value: Value) => void;
  return { promise: new Promise<Value>((given) => (resolve = given)), resolve };
}

/** A promise that records whether anything has awaited it. */
export class ObservedPromise<Value> extends Promise<Value> {
  static override readonly [Symbol.species] = Promise;
  isAwaited = false;

  override then<Next = Value, Recovered = never>(
    onValue?: ((value: Value) => Next | PromiseLike<Next>) | null,
    onError?: ((error: unknown) => Recovered | PromiseLike<Recovered>) | null,
  ): Promise<Next | Recovered> {
    this.isAwaited = true;
    return super.then(onValue, onError);
  }
}

/**
 * The run-time state of a script: its pending work, the order of its publishes, its timers and its error
 * handling.
 */
export class Session {
  /** Set when the topology has been declared. */
  activeRun?: Run;
  ending?: ScriptEnding;
  stopping = false;
  /** Increases whenever work begins or ends. */
  changeCount = 0;
  onChange?: () => void;
  readonly pending: Record<WorkKind, Set<Promise<unknown>>> = {
    task: new Set(),
    handler: new Set(),
    chore: new Set(),
  };
  /** Resolves when the consumers have started, or when the script ends before that. */
  readonly consumersStarted = deferred<void>();
  readonly ended = deferred<ScriptEnding>();
  /** Resolves when everything that the script created on the broker has been removed. */
  readonly cleanedUp = deferred<void>();
  /** Keeps publishes, and operations such as starting a consumer, in the order in which they were called. */
  private readonly publishMutex = new Mutex();
  private readonly timers = new Set<Cancel>();
  private readonly printedNotes = new Set<string>();
  private lastYieldAt = 0;

  constructor(readonly environment: ScriptEnvironment) {}

  get busy(): boolean {
    return Object.values(this.pending).some(({ size }) => size > 0);
  }

  end(ending: ScriptEnding): void {
    if (this.ending) return;
    this.ending = ending;
    for (const cancel of this.timers) cancel();
    this.consumersStarted.resolve();
    this.ended.resolve(ending);
  }

  /** Keeps the script from ending by itself until the promise resolves. The promise must not reject. */
  track<Value>(kind: WorkKind, promise: Promise<Value>): Promise<Value> {
    this.pending[kind].add(promise);
    this.notifyChange();
    void promise.then(() => {
      this.pending[kind].delete(promise);
      this.notifyChange();
    });
    return promise;
  }

  notifyChange(): void {
    this.changeCount++;
    this.onChange?.();
  }

  /** Resolves to the run when the consumers have started. Rejects if the script has ended. */
  async waitForRun(): Promise<Run> {
    await this.consumersStarted.promise;
    if (this.activeRun && !this.ending) return this.activeRun;
    throw (
      this.ending?.error ??
      new ScriptError(
        'The script has ended. Timers of your own do not keep it running: use onStart or every.',
      )
    );
  }

  /** Runs an action after all the actions that were enqueued before it. */
  enqueue<Value>(action: (run: Run) => Promise<Value>): Promise<Value> {
    return this.publishMutex.run(async () => {
      await this.yieldIfDue();
      return action(await this.waitForRun());
    });
  }

  /**
   * Runs an operation that the script may or may not await. A failure rejects the promise if it is awaited,
   * and otherwise goes to the error hooks.
   */
  runOperation<Value>(
    context: ScopeContext,
    action: (result: ObservedPromise<Value>) => Promise<Value>,
  ): Promise<Value> {
    let resolvers!: { resolve(value: Value): void; reject(error: Error): void };
    const result = new ObservedPromise<Value>((resolve, reject) => (resolvers = { resolve, reject }));
    const isAfterNaturalEnd = this.ending?.ranOutOfWork;
    const fail = async (thrown: unknown): Promise<void> => {
      const error = toPublicError(thrown);
      // `await` calls `then` asynchronously, so yield before reading `isAwaited`.
      await this.yieldToEventLoop();
      if (!result.isAwaited && !isAfterNaturalEnd) {
        result.catch(() => undefined);
        await this.reportError(context, error);
      }
      // An unhandled rejection ends the process, so finish the clean-up before rejecting.
      if (this.ending) await this.cleanedUp.promise;
      resolvers.reject(error);
    };
    void this.track('chore', action(result).then(resolvers.resolve, fail));
    return result;
  }

  /** Passes an error to the nearest error hooks. If there are none, or if a hook throws, the script ends. */
  async reportError(context: ScopeContext, thrown: unknown, message?: Message): Promise<void> {
    if (this.ending) return;
    const [error, hooks] = [toPublicError(thrown), context.errorHooks];
    if (hooks.length === 0) return this.end({ error });
    try {
      for (const hook of hooks) await hook(error, message);
    } catch (failure) {
      this.end({ error: toPublicError(failure) });
    }
  }

  noteOnce(line: string): void {
    if (this.printedNotes.has(line)) return;
    this.printedNotes.add(line);
    this.environment.note(line);
  }

  /** Starts a timer that is cancelled when the script ends. */
  after(clock: Clock, ms: number, callback: () => void): Cancel {
    if (this.ending) return () => undefined;
    const cancel = (): void => {
      stop();
      this.timers.delete(cancel);
    };
    const stop = clock.after(ms, () => {
      this.timers.delete(cancel);
      callback();
    });
    this.timers.add(cancel);
    return cancel;
  }

  async wait(ms: number): Promise<void> {
    await this.consumersStarted.promise;
    await new Promise<void>((resolve) => this.activeRun && this.after(this.activeRun.clock, ms, resolve));
    await this.yieldIfDue();
  }

  /** Waits until the broker is idle, and the handlers' immediate reactions have caused no more events. */
  async waitForIdle(timeoutMs: number): Promise<void> {
    const { wallClock } = this.environment;
    const run = await this.enqueue(async (run) => run);
    const deadline = wallClock.now() + timeoutMs;
    for (let seen = -1; seen !== run.log.lastSeq && wallClock.now() < deadline;) {
      seen = run.log.lastSeq;
      await run.waitForIdle(deadline - wallClock.now());
      await this.yieldToEventLoop();
      await this.enqueue(async () => undefined);
    }
  }

  async yieldIfDue(): Promise<void> {
    if (this.environment.wallClock.now() - this.lastYieldAt > YIELD_INTERVAL_MS)
      await this.yieldToEventLoop();
  }

  /** Lets timers, I/O and signal handlers run. */
  async yieldToEventLoop(): Promise<void> {
    const { wallClock } = this.environment;
    await new Promise<void>((resolve) => wallClock.after(0, resolve));
    this.lastYieldAt = wallClock.now();
  }
}
