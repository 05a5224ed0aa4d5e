import { countWhile } from './sorted';

/** A moment in a log: the broker's time, and the number of the last event that has happened by then. */
export interface LogMoment {
  at: number;
  seq: number;
}

/** Readings of one measure, in the log's order. NaN stands for a value that is not known. */
export class Track {
  readonly times: number[] = [];
  readonly values: number[] = [];
  private readonly seqs: number[] = [];

  add({ at, seq }: LogMoment, value: number): void {
    this.times.push(at);
    this.seqs.push(seq);
    this.values.push(value);
  }

  /** Adds a reading only if it differs from the last. */
  change(moment: LogMoment, value: number): void {
    if (!Object.is(this.values.at(-1), value)) this.add(moment, value);
  }

  /** How many readings were taken by a moment. */
  countBy({ at, seq }: LogMoment): number {
    return Math.min(
      countWhile(this.times, (time) => time <= at),
      countWhile(this.seqs, (number) => number <= seq),
    );
  }

  /** Forgets what was read by a moment, except the last reading, which still holds for a count. */
  forget(moment: LogMoment): void {
    const count = this.countBy(moment) - 1;
    if (count > 0) for (const list of [this.times, this.seqs, this.values]) list.splice(0, count);
  }
}
