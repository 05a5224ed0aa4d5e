import { Heap } from 'heap-js';
import type { Cancel, Clock, Controls, Pace, TimerKind } from '../run/clock';
import { Serial } from '../run/serial';

/** How long timers may run without a break for the rest of the process. */
const SLICE_MS = 20;

const TIMERS_A_SLICE = 1_000;

/** A wall clock cannot hold a timer of months, so a far one is reached in stages. */
const LONGEST_ALARM_MS = 3_600_000;

/** Later in the order than any timer that a run can set. */
const LAST = 2 ** 48;

interface Timer {
  at: number;
  order: number;
  callback?: () => unknown;
}

/**
 * Time that passes only as it is told to: with the wall clock at some speed, by steps, or by a jump to
 * the end of a wait. Timers fire by time and then in the order they were set, each at exactly its own time.
 */
export class VirtualClock implements Clock, Controls {
  readonly controls: Controls = this;
  /** Whether a wait is jumped over. There is no point in sitting through one that nobody watches. */
  skipsWaits = true;
  private time = 0;
  private readonly createdAt: number;
  private anchor: { wall: number; time: number };
  private readonly timers = new Heap<Timer>((a, b) => a.at - b.at || a.order - b.order);
  private readonly advances = new Serial();
  private readonly listeners = new Set<() => void>();
  private set = 0;
  private firing = false;
  private standing = false;
  private stopped = false;
  private alarm?: { at: number; cancel: Cancel };

  constructor(
    private readonly wall: Clock,
    public pace: Pace,
  ) {
    this.createdAt = wall.now();
    this.anchor = { wall: this.createdAt, time: 0 };
  }

  now(): number {
    // Between timers it flows, but never past one that has yet to fire.
    if (!this.firing && !this.standing && !this.pace.paused)
      this.time = Math.max(this.time, Math.min(this.flow(), this.nextAt()));
    return this.time;
  }

  after(ms: number, callback: () => unknown, kind?: TimerKind): Cancel {
    const timer: Timer = {
      at: this.now() + Math.ceil(ms),
      order: this.set++ + (kind === 'send' ? LAST : 0),
      callback,
    };
    this.timers.push(timer);
    if (kind === 'wait' && this.skipsWaits) void this.jump(() => timer.at);
    else if (!this.firing) this.setAlarm();
    return () => (timer.callback = undefined);
  }

  setPace(pace: Partial<Pace>): void {
    this.now();
    this.pace = { speed: pace.speed ?? this.pace.speed, paused: pace.paused ?? this.pace.paused };
    this.restart();
  }

  step(until = Infinity): Promise<void> {
    return this.jump(() => Math.min(Math.ceil(until), this.nextAt()));
  }

  atOnce(action: () => void): void {
    this.now();
    this.standing = true;
    try {
      action();
    } finally {
      this.standing = false;
    }
  }

  breathe(): Promise<void> {
    // A wall clock that stands still, as the lessons' judge has, would never end the break.
    if (this.wall.now() === this.createdAt) return Promise.resolve();
    return new Promise((resume) => void this.wall.after(0, resume));
  }

  onChange(listener: () => void): Cancel {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Resolves once everything that is due has happened. */
  idle(): Promise<void> {
    return this.advances.run(async () => {
      if (this.nextAt() <= this.now()) await this.fireUntil(this.time);
    });
  }

  stop(): void {
    this.stopped = true;
    this.alarm?.cancel();
    this.timers.clear();
  }

  private flow(): number {
    return Math.floor(this.anchor.time + (this.wall.now() - this.anchor.wall) * this.pace.speed);
  }

  private nextAt(): number {
    while (this.timers.length > 0 && !this.timers.peek()?.callback) this.timers.pop();
    return this.timers.peek()?.at ?? Infinity;
  }

  private jump(target: () => number): Promise<void> {
    return this.advances.run(async () => {
      const time = target();
      while (time < Infinity && !(await this.fireUntil(time))) await this.breathe();
      this.restart();
    });
  }

  /** False when its slice of real time ran out first. */
  private async fireUntil(target: number): Promise<boolean> {
    const deadline = this.wall.now() + SLICE_MS;
    let fired = 0;
    this.firing = true;
    try {
      while (!this.stopped && this.nextAt() <= target) {
        // Within an instant it breaks by a count and not by the wall clock, so that one seed still gives one log.
        if (this.nextAt() > this.time) {
          if (this.wall.now() > deadline) return false;
          fired = 0;
        } else if (++fired % TIMERS_A_SLICE === 0) {
          await this.breathe();
          continue;
        }
        const { at, callback } = this.timers.pop() as Timer;
        this.time = Math.max(this.time, at);
        await callback?.();
      }
      this.time = Math.max(this.time, target);
      return true;
    } finally {
      this.firing = false;
      this.setAlarm();
    }
  }

  /** Lets time flow on from where it is now. */
  private restart(): void {
    this.anchor = { wall: this.wall.now(), time: this.time };
    this.alarm?.cancel();
    this.alarm = undefined;
    this.setAlarm();
    for (const listener of this.listeners) listener();
  }

  private setAlarm(): void {
    const at = this.nextAt();
    if (this.stopped || this.pace.paused || at >= (this.alarm?.at ?? Infinity)) return;
    const ring = async (): Promise<void> => {
      this.alarm = undefined;
      // A clock that cannot keep up its speed runs slower instead of owing time.
      if (!this.pace.paused && !(await this.fireUntil(this.flow()))) this.restart();
    };
    this.alarm?.cancel();
    const wallMs = Math.min(Math.max(0, at - this.flow()) / this.pace.speed, LONGEST_ALARM_MS);
    this.alarm = { at, cancel: this.wall.after(wallMs, () => this.advances.run(ring)) };
  }
}
