import { ConnectionLost } from './broker';
import type { Cancel, Clock } from './clock';

type Task = () => Promise<unknown> | unknown;

/** What producers and consumers do unasked, kept in sight so that a step can wait for it. */
export class Errands {
  /** Grows whenever one begins or ends. */
  version = 0;
  private running = 0;
  private stopped = false;
  private readonly waiters = new Set<() => void>();

  constructor(
    private readonly clock: Clock,
    private readonly onFailure: (error: Error) => void,
  ) {}

  get busy(): boolean {
    return this.running > 0;
  }

  /** Does it at this instant. A virtual clock stands still for it, so it must not wait for a timer. */
  soon(task: Task): void {
    if (this.clock.controls) this.later(0, task);
    else void this.run(task);
  }

  later(ms: number, task: Task): Cancel {
    return this.clock.after(ms, () => this.run(task));
  }

  /** Resolves when none is under way, or when patience runs out. */
  idle(patienceMs: number): Promise<void> {
    return new Promise((resolve) => {
      if (!this.busy) return resolve();
      const wake = (): void => {
        cancel();
        this.waiters.delete(wake);
        resolve();
      };
      const cancel = this.clock.after(patienceMs, wake);
      this.waiters.add(wake);
    });
  }

  stop(): void {
    this.stopped = true;
    for (const wake of this.waiters) wake();
  }

  private async run(task: Task): Promise<void> {
    if (this.stopped) return;
    this.running++;
    this.version++;
    try {
      await task();
    } catch (error) {
      // A node hears of its lost connection in its own way, and recovers.
      if (!(error instanceof ConnectionLost) && !this.stopped) this.onFailure(error as Error);
    } finally {
      this.version++;
      if (--this.running === 0) for (const wake of this.waiters) wake();
    }
  }
}
