export type Cancel = () => void;

export interface Pace {
  /** In times real speed. */
  speed: number;
  paused: boolean;
}

/** What can be done to a clock that is not real. */
export interface Controls {
  readonly pace: Pace;
  skipsWaits: boolean;
  setPace(pace: Partial<Pace>): void;
  /** Moves on to the next thing that is due, or to a time, whichever comes first. */
  step(until?: number): Promise<void>;
  /** Does something with time standing still. */
  atOnce(action: () => void): void;
  /** Gives the rest of the process a turn. */
  breathe(): Promise<void>;
  /** Tells when the pace has changed, or time has jumped. */
  onChange(listener: () => void): Cancel;
}

/** A run's only source of time. */
export interface Clock {
  readonly controls?: Controls;
  /** Milliseconds since the run began. */
  now(): number;
  /** A virtual clock stands still until a promise that the callback returns has settled. */
  after(ms: number, callback: () => unknown, kind?: TimerKind): Cancel;
}

/**
 * `wait`: a step is waiting for this very timer. `send`: it fires after all others of its instant, as the
 * step after a wait would, so that a producer's rate and a script of the same sends have one outcome.
 */
export type TimerKind = 'wait' | 'send';
