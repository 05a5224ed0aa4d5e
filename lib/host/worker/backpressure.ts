import type { Cancel, Clock } from '@/lib/broker/clock';

/**
 * Real time, with timers that are held back while `isBehind` is true. A virtual clock advances only on such timers, so
 * a run on this clock waits for a page that cannot keep up with it.
 */
export class BackpressureClock implements Clock {
  private readonly heldBack = new Set<() => void>();

  constructor(
    private readonly wall: Clock,
    private readonly isBehind: () => boolean,
  ) {}

  now(): number {
    return this.wall.now();
  }

  after(ms: number, callback: () => unknown): Cancel {
    const fire = (): void => void (this.isBehind() ? this.heldBack.add(fire) : callback());
    const cancel = this.wall.after(ms, fire);
    return () => {
      cancel();
      this.heldBack.delete(fire);
    };
  }

  /** Fires the timers that were held back. Call it whenever `isBehind` may have become false. */
  release(): void {
    for (const fire of [...this.heldBack]) if (this.heldBack.delete(fire)) fire();
  }
}
