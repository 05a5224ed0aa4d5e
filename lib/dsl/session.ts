import { InputError } from '../document/load';
import { BrokerUnavailable, Refusal } from '../run/broker';
import type { Cancel, Clock } from '../run/clock';
import { explain } from '../run/refusals';
import type { Run } from '../run/run';
import { Serial } from '../run/serial';
import { ScriptError, type Message } from './api';
import type { Place } from './place';

/**
 * The built-in broker never waits for I/O, so a busy script yields this often to let timers and Ctrl-C
 * through.
 */
const SLICE_MS = 20;

/** What a script needs from its process. */
export interface Surroundings {
  wall: Clock;
  note(line: string): void;
}

/**
 * `task` is an `onStart` task, `handler` is a running handler, and `chore` is anything else, such as a
 * publish.
 */
type Work = 'task' | 'handler' | 'chore';

export interface Ending {
  /** Absent if the script succeeded. */
  error?: Error;
  /** Set if the script ended by itself, and was not stopped. */
  byItself?: true;
}

/**
 * Converts an internal error to a `ScriptError`, and leaves the user's own errors unchanged. `what` begins
 * the message of a broker's refusal.
 */
export function errorOf(thrown: unknown, what = 'The broker refused it'): Error {
  if (thrown instanceof Refusal) return new ScriptError(`${what}. ${explain(thrown)}`, thrown.code);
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
export class Watched<Value> extends Promise<Value> {
  static override readonly [Symbol.species] = Promise;
  isAwaited = false;

  override then<Next = Value, Rescued = never>(
    onValue?: ((value: Value) => Next | PromiseLike<Next>) | null,
    onError?: ((error: unknown) => Rescued | PromiseLike<Rescued>) | null,
  ): Promise<Next | Rescued> {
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
  started?: Run;
  ending?: Ending;
  stopping = false;
  /** Increases whenever work begins or ends. */
  version = 0;
  onChange?: () => void;
  readonly work: Record<Work, Set<Promise<unknown>>> = {
    task: new Set(),
    handler: new Set(),
    chore: new Set(),
  };
  /** Resolves when the consumers have started, or when the script ends before that. */
  readonly opened = deferred<void>();
  readonly ended = deferred<Ending>();
  /** Resolves when everything that the script created on the broker has been removed. */
  readonly closed = deferred<void>();
  /** Keeps publishes, and operations such as starting a consumer, in the order in which they were called. */
  private readonly line = new Serial();
  private readonly timers = new Set<Cancel>();
  private readonly noted = new Set<string>();
  private breathedAt = 0;

  constructor(readonly around: Surroundings) {}

  get busy(): boolean {
    return Object.values(this.work).some(({ size }) => size > 0);
  }

  end(ending: Ending): void {
    if (this.ending) return;
    this.ending = ending;
    for (const cancel of this.timers) cancel();
    this.opened.resolve();
    this.ended.resolve(ending);
  }

  /** Keeps the script from ending by itself until the promise resolves. The promise must not reject. */
  track<Value>(kind: Work, promise: Promise<Value>): Promise<Value> {
    this.work[kind].add(promise);
    this.touch();
    void promise.then(() => {
      this.work[kind].delete(promise);
      this.touch();
    });
    return promise;
  }

  touch(): void {
    this.version++;
    this.onChange?.();
  }

  /** Resolves to the run when the consumers have started. Rejects if the script has ended. */
  async running(): Promise<Run> {
    await this.opened.promise;
    if (this.started && !this.ending) return this.started;
    throw (
      this.ending?.error ??
      new ScriptError(
        'The script has ended. Timers of your own do not keep it running: use onStart or every.',
      )
    );
  }

  /** Runs an action after all the actions that were enqueued before it. */
  inLine<Value>(action: (run: Run) => Promise<Value>): Promise<Value> {
    return this.line.run(async () => {
      await this.breathe();
      return action(await this.running());
    });
  }

  /**
   * Runs an operation that the script may or may not await. A failure rejects the promise if it is awaited,
   * and otherwise goes to the error hooks.
   */
  attempt<Value>(place: Place, action: (result: Watched<Value>) => Promise<Value>): Promise<Value> {
    let settle!: { resolve(value: Value): void; reject(error: Error): void };
    const result = new Watched<Value>((resolve, reject) => (settle = { resolve, reject }));
    const isStray = this.ending?.byItself;
    const fail = async (thrown: unknown): Promise<void> => {
      const error = errorOf(thrown);
      // `await` calls `then` asynchronously, so yield before reading `isAwaited`.
      await this.pause();
      if (!result.isAwaited && !isStray) {
        result.catch(() => undefined);
        await this.report(place, error);
      }
      // An unhandled rejection ends the process, so finish the clean-up before rejecting.
      if (this.ending) await this.closed.promise;
      settle.reject(error);
    };
    void this.track('chore', action(result).then(settle.resolve, fail));
    return result;
  }

  /** Passes an error to the nearest error hooks. If there are none, or if a hook throws, the script ends. */
  async report(place: Place, thrown: unknown, message?: Message): Promise<void> {
    if (this.ending) return;
    const [error, hooks] = [errorOf(thrown), place.errorHooks];
    if (hooks.length === 0) return this.end({ error });
    try {
      for (const hook of hooks) await hook(error, message);
    } catch (failure) {
      this.end({ error: errorOf(failure) });
    }
  }

  noteOnce(line: string): void {
    if (this.noted.has(line)) return;
    this.noted.add(line);
    this.around.note(line);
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
    await this.opened.promise;
    await new Promise<void>((resolve) => this.started && this.after(this.started.clock, ms, resolve));
    await this.breathe();
  }

  /** Waits until the broker is idle, and the handlers' immediate reactions have caused no more events. */
  async quiet(patienceMs: number): Promise<void> {
    const { wall } = this.around;
    const run = await this.inLine(async (started) => started);
    const deadline = wall.now() + patienceMs;
    for (let seen = -1; seen !== run.log.lastSeq && wall.now() < deadline;) {
      seen = run.log.lastSeq;
      await run.quiet(deadline - wall.now());
      await this.pause();
      await this.inLine(async () => undefined);
    }
  }

  async breathe(): Promise<void> {
    if (this.around.wall.now() - this.breathedAt > SLICE_MS) await this.pause();
  }

  /** Lets timers, I/O and signal handlers run. */
  async pause(): Promise<void> {
    const { wall } = this.around;
    await new Promise<void>((resolve) => wall.after(0, resolve));
    this.breathedAt = wall.now();
  }
}
