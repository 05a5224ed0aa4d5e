export type Cancel = () => void;

/** A run's only source of time. */
export interface Clock {
  /** Milliseconds since the run began. */
  now(): number;
  after(ms: number, callback: () => void): Cancel;
}
