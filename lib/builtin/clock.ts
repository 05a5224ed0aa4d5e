import { Heap } from 'heap-js';
import type { Cancel, Clock, Controls, Pace, TimerKind } from '../run/clock';
import { Serial } from '../run/serial';

/** How long timers may run, in real time, before the clock yields to the event loop. */
const SLICE_MS = 20;

const TIMERS_A_SLICE = 1_000;

/** A real timer cannot be set for months, so a distant time is reached in stages of this length. */
const LONGEST_ALARM_MS = 3_600_000;

/** Added to the order of a `send` timer, so that it fires after all other timers of its instant. */
const LAST = 2 ** 48;

interface Timer {
  at: number;
  order: number;
  callback?: () => unknown;
}

/**
 * The built-in broker's clock. It follows the wall clock at a chosen speed, advances by steps, or jumps to
 * the end of a `wait` step. Timers fire in order of time and then of creation, and `now()` is exactly a
 * timer's time while it fires.
 */
export class VirtualClock implements Clock, Controls {
  readonly controls: Controls = this;
  /** The server turns this off while somebody is watching the run. */
  skipsWaits = true;
  private time = 0;
  private readonly createdAt: number;
  /** A wall time and the virtual time that corresponds to it. */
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
    // Time advances between timers, but never past a timer that has not fired yet.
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
    // A wall clock that never advances, such as the one used to grade lessons, would never fire the timer.
    if (this.wall.now() === this.createdAt) return Promise.resolve();
    return new Promise((resume) => void this.wall.after(0, resume));
  }

  onChange(listener: () => void): Cancel {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Resolves when every timer that is due has fired. */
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

  /** The virtual time that corresponds to the current wall time. */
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

  /** Returns false if it used up its slice of real time before it reached the target. */
  private async fireUntil(target: number): Promise<boolean> {
    const deadline = this.wall.now() + SLICE_MS;
    let fired = 0;
    this.firing = true;
    try {
      while (!this.stopped && this.nextAt() <= target) {
        // Within one instant, yield by a count of timers and not by wall time, so that one seed always gives
        // one log.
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

  /** Makes time advance from its current value, at the current pace. */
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
      // If the clock cannot keep up with its speed, it runs slower and does not try to catch up.
      if (!this.pace.paused && !(await this.fireUntil(this.flow()))) this.restart();
    };
    this.alarm?.cancel();
    const wallMs = Math.min(Math.max(0, at - this.flow()) / this.pace.speed, LONGEST_ALARM_MS);
    this.alarm = { at, cancel: this.wall.after(wallMs, () => this.advances.run(ring)) };
  }
}
