import { Heap } from 'heap-js';
import type { Cancel, Clock, ClockControls, Pace, TimerKind } from '../clock';
import { Mutex } from '../mutex';

/** How long timers may run, in real time, before the clock yields to the event loop. */
const SLICE_MS = 20;

const TIMERS_PER_YIELD = 1_000;

/** A real timer cannot be set for months, so a distant time is reached in stages of this length. */
const MAX_WALL_TIMER_MS = 3_600_000;

/** Added to the order of a `send` timer, so that it fires after all other timers of its instant. */
const SEND_ORDER_OFFSET = 2 ** 48;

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
export class VirtualClock implements Clock, ClockControls {
  readonly controls: ClockControls = this;
  /** A host turns this off while somebody is watching the run. */
  skipsWaits = true;
  private time = 0;
  private readonly createdAt: number;
  /** A wall time and the virtual time that corresponds to it. */
  private anchor: { wallClock: number; time: number };
  private readonly timers = new Heap<Timer>((a, b) => a.at - b.at || a.order - b.order);
  private readonly mutex = new Mutex();
  private readonly listeners = new Set<() => void>();
  private nextOrder = 0;
  private firing = false;
  private frozen = false;
  private isHeld = false;
  private stopped = false;
  private wallTimer?: { at: number; cancel: Cancel };

  constructor(
    private readonly wallClock: Clock,
    public pace: Pace,
  ) {
    this.createdAt = wallClock.now();
    this.anchor = { wallClock: this.createdAt, time: 0 };
  }

  now(): number {
    // Time advances between timers, but never past a timer that has not fired yet.
    if (!this.firing && !this.frozen && !this.isHeld && !this.pace.paused)
      this.time = Math.max(this.time, Math.min(this.targetTime(), this.nextTimerAt()));
    return this.time;
  }

  after(ms: number, callback: () => unknown, kind?: TimerKind): Cancel {
    const timer: Timer = {
      at: this.now() + Math.ceil(ms),
      order: this.nextOrder++ + (kind === 'send' ? SEND_ORDER_OFFSET : 0),
      callback,
    };
    this.timers.push(timer);
    if (kind === 'wait' && this.skipsWaits) void this.jump(() => timer.at);
    else if (!this.firing) this.setWallTimer();
    return () => (timer.callback = undefined);
  }

  setPace(pace: Partial<Pace>): void {
    this.now();
    this.pace = { speed: pace.speed ?? this.pace.speed, paused: pace.paused ?? this.pace.paused };
    this.resetAnchor();
  }

  step(until = Infinity): Promise<void> {
    return this.jump(() => Math.min(Math.ceil(until), this.nextTimerAt()));
  }

  /** Fires every timer up to `time`, as fast as it can, and continues from there. */
  jumpTo(time: number): Promise<void> {
    return this.jump(() => time);
  }

  /**
   * Runs a task at one instant: after the timers that are due, and with no other timer or task in between. The timers
   * that it makes due fire before this resolves. So the same task at the same time always has the same effect.
   */
  atOneInstant<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.mutex.run(async () => {
      this.now();
      this.isHeld = true;
      try {
        await this.fireUntil(this.time);
        return await task();
      } finally {
        await this.fireUntil(this.time);
        this.isHeld = false;
      }
    });
  }

  withTimeFrozen(action: () => void): void {
    this.now();
    this.frozen = true;
    try {
      action();
    } finally {
      this.frozen = false;
    }
  }

  yieldToEventLoop(): Promise<void> {
    // A wall clock that never advances, such as the one used to grade lessons, would never fire the timer.
    if (this.wallClock.now() === this.createdAt) return Promise.resolve();
    return new Promise((resume) => void this.wallClock.after(0, resume));
  }

  onChange(listener: () => void): Cancel {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Resolves when every timer that is due has fired. Inside `atOneInstant`, they fire when its task is done. */
  waitForIdle(): Promise<void> {
    if (this.isHeld) return Promise.resolve();
    return this.mutex.run(async () => {
      if (this.nextTimerAt() <= this.now()) await this.fireUntil(this.time);
    });
  }

  stop(): void {
    this.stopped = true;
    this.wallTimer?.cancel();
    this.timers.clear();
  }

  /** The virtual time that corresponds to the current wall time. */
  private targetTime(): number {
    return Math.floor(this.anchor.time + (this.wallClock.now() - this.anchor.wallClock) * this.pace.speed);
  }

  private nextTimerAt(): number {
    while (this.timers.length > 0 && !this.timers.peek()?.callback) this.timers.pop();
    return this.timers.peek()?.at ?? Infinity;
  }

  private jump(target: () => number): Promise<void> {
    return this.mutex.run(async () => {
      const time = target();
      while (time < Infinity && !(await this.fireUntil(time))) await this.yieldToEventLoop();
      this.resetAnchor();
    });
  }

  /** Returns false if it used up its slice of real time before it reached the target. */
  private async fireUntil(target: number): Promise<boolean> {
    const deadline = this.wallClock.now() + SLICE_MS;
    let fired = 0;
    this.firing = true;
    try {
      while (!this.stopped && this.nextTimerAt() <= target) {
        // Within one instant, yield by a count of timers and not by wall time, so that one seed always gives
        // one log.
        if (this.nextTimerAt() > this.time) {
          if (this.wallClock.now() > deadline) return false;
          fired = 0;
        } else if (++fired % TIMERS_PER_YIELD === 0) {
          await this.yieldToEventLoop();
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
      this.setWallTimer();
    }
  }

  /** Makes time advance from its current value, at the current pace. */
  private resetAnchor(): void {
    this.anchor = { wallClock: this.wallClock.now(), time: this.time };
    this.wallTimer?.cancel();
    this.wallTimer = undefined;
    this.setWallTimer();
    for (const listener of this.listeners) listener();
  }

  private setWallTimer(): void {
    const at = this.nextTimerAt();
    if (this.stopped || this.pace.paused || at >= (this.wallTimer?.at ?? Infinity)) return;
    const onWallTimer = async (): Promise<void> => {
      this.wallTimer = undefined;
      // If the clock cannot keep up with its speed, it runs slower and does not try to catch up.
      if (!this.pace.paused && !(await this.fireUntil(this.targetTime()))) this.resetAnchor();
    };
    this.wallTimer?.cancel();
    const wallMs = Math.min(Math.max(0, at - this.targetTime()) / this.pace.speed, MAX_WALL_TIMER_MS);
    this.wallTimer = { at, cancel: this.wallClock.after(wallMs, () => this.mutex.run(onWallTimer)) };
  }
}
