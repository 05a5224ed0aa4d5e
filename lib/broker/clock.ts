export type Cancel = () => void;

export interface Pace {
  /** A multiple of real time: 2 is twice as fast. */
  speed: number;
  paused: boolean;
}

/** The operations that only a virtual clock has. */
export interface ClockControls {
  readonly pace: Pace;
  /** Whether a `wait` step jumps to its end instead of taking real time. */
  skipsWaits: boolean;
  setPace(pace: Partial<Pace>): void;
  /** Advances to the next timer or to `until`, whichever is earlier. */
  step(until?: number): Promise<void>;
  /** Runs an action during which `now()` does not change. */
  withTimeFrozen(action: () => void): void;
  /** Lets other work in the process run. */
  yieldToEventLoop(): Promise<void>;
  /** Calls the listener when the pace changes or the time jumps. */
  onChange(listener: () => void): Cancel;
}

/** A run's only source of time. */
export interface Clock {
  /** For code that sets the clock. To find out how a broker behaves, read its `capabilities` instead. */
  readonly controls?: ClockControls;
  /** Milliseconds since the run began. */
  now(): number;
  /** Sets a timer. If the callback returns a promise, a virtual clock does not advance until it resolves. */
  after(ms: number, callback: () => unknown, kind?: TimerKind): Cancel;
}

/**
 * `wait`: the timer of a `wait` step. `send`: a repeating producer's timer. It fires after all other timers
 * of the same instant, like the step after a `wait`, so that repeating at a rate gives the same result as a
 * script of the same sends.
 */
export type TimerKind = 'wait' | 'send';
