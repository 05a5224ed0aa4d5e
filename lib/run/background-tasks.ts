import type { BrokerContext } from '@/lib/broker/broker-context';
import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import type { BrokerCapabilities } from '@/lib/broker/capabilities';
import type { Cancel } from '@/lib/broker/clock';

type Task = () => Promise<unknown> | unknown;

/**
 * Tracks the work that producers and consumers start on their own, such as processing a message or
 * reconnecting, so that a step can wait for it.
 */
export class BackgroundTasks {
  /** Increases whenever a task starts or ends. */
  version = 0;
  private runningCount = 0;
  private stopped = false;
  /** Cancelled by `stop`, because a pending timer would keep the ended run in memory. */
  private readonly timers = new Set<Cancel>();
  private readonly waiters = new Set<() => void>();

  constructor(
    private readonly context: Pick<BrokerContext, 'clock' | 'yieldToEventLoop'>,
    private readonly capabilities: BrokerCapabilities,
    private readonly onFailure: (error: Error) => void,
  ) {}

  get isBusy(): boolean {
    return this.runningCount > 0;
  }

  /**
   * Runs a task at the current instant. A virtual clock stops until the task ends, so the task must not await
   * a timer.
   */
  runSoon(task: Task): void {
    if (this.capabilities.hasVirtualTime) this.runAfter(0, task);
    else void this.run(task);
  }

  runAfter(ms: number, task: Task): Cancel {
    if (this.stopped) return () => undefined;
    const cancel = this.context.clock.after(ms, () => {
      this.timers.delete(cancel);
      return this.run(task);
    });
    this.timers.add(cancel);
    return () => {
      this.timers.delete(cancel);
      cancel();
    };
  }

  /** Resolves when no task is running, or after the timeout. */
  waitForIdle(timeoutMs: number): Promise<void> {
    return new Promise((resolve) => {
      if (!this.isBusy) return resolve();
      const wake = (): void => {
        cancel();
        this.waiters.delete(wake);
        resolve();
      };
      const cancel = this.context.clock.after(timeoutMs, wake);
      this.waiters.add(wake);
    });
  }

  stop(): void {
    this.stopped = true;
    for (const cancel of this.timers) cancel();
    for (const wake of this.waiters) wake();
  }

  private async run(task: Task): Promise<void> {
    if (this.stopped) return;
    this.runningCount++;
    this.version++;
    try {
      await task();
      const pause = this.context.yieldToEventLoop();
      if (pause) await pause;
    } catch (error) {
      // A client handles a lost connection through its own `onLost`, and reconnects.
      if (!(error instanceof ConnectionLost) && !this.stopped) this.onFailure(error as Error);
    } finally {
      this.version++;
      if (--this.runningCount === 0) for (const wake of this.waiters) wake();
    }
  }
}
