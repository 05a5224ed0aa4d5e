import { countWhile } from './sorted-array';

/** A moment in a log: the broker's time, and the `seq` of the last event that has happened by then. */
export interface LogMoment {
  at: number;
  seq: number;
}

/** Samples of one metric, in the log's order. NaN stands for an unknown value. */
export class TimeSeries {
  readonly times: number[] = [];
  readonly values: number[] = [];
  private readonly seqs: number[] = [];

  add({ at, seq }: LogMoment, value: number): void {
    this.times.push(at);
    this.seqs.push(seq);
    this.values.push(value);
  }

  addIfChanged(moment: LogMoment, value: number): void {
    if (!Object.is(this.values.at(-1), value)) this.add(moment, value);
  }

  /** How many samples were taken up to a moment. */
  countUpTo({ at, seq }: LogMoment): number {
    return Math.min(
      countWhile(this.times, (time) => time <= at),
      countWhile(this.seqs, (number) => number <= seq),
    );
  }

  /** Drops the samples up to a moment, except the last of them, which is still a count's current value. */
  forgetThrough(moment: LogMoment): void {
    const count = this.countUpTo(moment) - 1;
    if (count > 0) for (const list of [this.times, this.seqs, this.values]) list.splice(0, count);
  }
}
