import type { Cancel } from '../../clock';
import type { QueuedCopy } from './queued-copy';

/** The requeued messages that a quorum queue holds back until their retry is due. */
export class DelayedRetries {
  bytes = 0;
  private readonly timers = new Map<QueuedCopy, Cancel>();
  private unscheduled: [QueuedCopy, delayMs: number][] = [];

  constructor(
    private readonly setTimer: (ms: number, action: () => void) => Cancel,
    private readonly onDue: (copy: QueuedCopy) => void,
  ) {}

  get size(): number {
    return this.timers.size + this.unscheduled.length;
  }

  add(copy: QueuedCopy, delayMs: number): void {
    this.unscheduled.push([copy, delayMs]);
    this.bytes += copy.bytes;
  }

  /** Starts the delays of the copies that were just added. Those that are due together return oldest first. */
  schedule(): void {
    if (this.unscheduled.length === 0) return;
    for (const [copy, delayMs] of this.unscheduled.sort(([a], [b]) => a.copy - b.copy)) {
      const onDue = (): void => {
        this.timers.delete(copy);
        this.bytes -= copy.bytes;
        this.onDue(copy);
      };
      this.timers.set(copy, this.setTimer(delayMs, onDue));
    }
    this.unscheduled = [];
  }

  takeAll(): QueuedCopy[] {
    const copies = [...this.timers.keys()];
    for (const cancel of this.timers.values()) cancel();
    this.timers.clear();
    this.bytes = 0;
    return copies;
  }
}
