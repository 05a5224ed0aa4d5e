import { InputError } from '../document/load';
import { BrokerUnavailable, Refusal } from '../run/broker';
import type { Cancel, Clock } from '../run/clock';
import { explain } from '../run/refusals';
import type { Run } from '../run/run';
import { Serial } from '../run/serial';
import { ScriptError, type Message } from './api';
import type { Place } from './place';

/** The built-in broker never waits for I/O, so a busy script has to make room for timers and Ctrl-C itself. */
const SLICE_MS = 20;

/** What a script needs of the process that it is in. */
export interface Surroundings {
  /** Real time. */
  wall: Clock;
  note(line: string): void;
}

/** `task` is an `onStart`, `handler` a message in hand, and `chore` anything else, such as a publish. */
type Work = 'task' | 'handler' | 'chore';

export interface Ending {
  /** Absent when all went well. */
  error?: Error;
  /** Whether it ran out of things to do, rather than being told to end. */
  byItself?: true;
}

/** Puts a failure in the public terms. `what` begins a refusal's message. */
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

/** A promise that knows whether anybody is waiting for it. */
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

/** A script's one run: the work that is under way in it, and where its errors go. */
export class Session {
  /** Set once all is declared. */
  started?: Run;
  ending?: Ending;
  stopping = false;
  /** Grows whenever work begins or ends. */
  version = 0;
  onChange?: () => void;
  readonly work: Record<Work, Set<Promise<unknown>>> = {
    task: new Set(),
    handler: new Set(),
    chore: new Set(),
  };
  /** Resolves once the consumers have started, or it is known that they never will. */
  readonly opened = deferred<void>();
  readonly ended = deferred<Ending>();
  /** Resolves once the broker has been left as it was found. */
  readonly closed = deferred<void>();
  /** Keeps publishes, and what must come between them, in the order of their calls. */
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

  /** Keeps the script from ending by itself until a promise, which must not reject, has settled. */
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

  /** Resolves to the run, once it has started. */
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

  inLine<Value>(action: (run: Run) => Promise<Value>): Promise<Value> {
    return this.line.run(async () => {
      await this.breathe();
      return action(await this.running());
    });
  }

  /** Does something that the caller may or may not await. A failure goes to whoever does, or else to a hook. */
  attempt<Value>(place: Place, action: (result: Watched<Value>) => Promise<Value>): Promise<Value> {
    let settle!: { resolve(value: Value): void; reject(error: Error): void };
    const result = new Watched<Value>((resolve, reject) => (settle = { resolve, reject }));
    const isStray = this.ending?.byItself;
    const fail = async (thrown: unknown): Promise<void> => {
      const error = errorOf(thrown);
      // An `await` takes a moment to make itself known.
      await this.pause();
      if (!result.isAwaited && !isStray) {
        result.catch(() => undefined);
        await this.report(place, error);
      }
      // A rejection that nobody catches ends the process, which must not cut the clean-up short.
      if (this.ending) await this.closed.promise;
      settle.reject(error);
    };
    void this.track('chore', action(result).then(settle.resolve, fail));
    return result;
  }

  /** Gives an error to the nearest hooks. With none, or if one of them fails, the script ends. */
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

  /** A timer that goes with the script. */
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

  /** Waits for the broker, and for what handlers do at once with what it delivers. */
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

  /** Lets all else in the process have a turn. */
  async pause(): Promise<void> {
    const { wall } = this.around;
    await new Promise<void>((resolve) => wall.after(0, resolve));
    this.breathedAt = wall.now();
  }
}
