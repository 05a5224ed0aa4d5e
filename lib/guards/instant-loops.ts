import { limits } from '@/lib/document/limits';
import { formatCount } from './format-count';
import { MessageOrigins } from './message-origins';

// A virtual clock advances only when no work is left. A loop in which no time passes, such as a worker that
// requeues with no work time, would therefore freeze the run. These guards cut the loop, and the run goes on.

export const LOOP_CUT_EXPLANATION =
  `Messages came back to this consumer over ${formatCount(limits.loopTurns)} times with no time passing, so the built-in broker ` +
  'closed its channel. RabbitMQ would spin on at full speed. Limit its attempts.';

export const RUNAWAY_EXPLANATION =
  'One message made thousands of dead letters with no time passing, so the built-in broker dropped the rest. ' +
  'RabbitMQ would go on multiplying them. Check which queues this dead-letter exchange is bound to.';

/** Enough to track every message that is looping through shovels at one instant. */
const MAX_SHOVELLED_MESSAGES = 100_000;

/**
 * Counts the passes of messages through a loop. Each message has some free passes, and all messages share one
 * budget for the passes beyond those. So a burst of many messages is never taken for a loop.
 */
class PassCounter {
  private readonly passes = new Map<number, number>();
  private excess = 0;

  constructor(private readonly freePasses: number) {}

  /** Counts one pass. Returns false when the shared budget is spent. */
  allows(message: number, budget: number = limits.loopTurns): boolean {
    const passes = (this.passes.get(message) ?? 0) + 1;
    this.passes.set(message, passes);
    return passes <= this.freePasses || ++this.excess <= budget;
  }

  reset(): void {
    this.excess = 0;
    if (this.passes.size > 0) this.passes.clear();
  }
}

/** Finds loops inside the built-in broker. Each `allows` method counts a pass, and returns false to cut it. */
export class BrokerLoopGuard {
  private readonly counter = new PassCounter(limits.freeTurns);
  private readonly shovelled = new MessageOrigins(MAX_SHOVELLED_MESSAGES);

  /** Called when the broker starts an operation that is not a consequence of the previous operation. */
  reset(): void {
    this.counter.reset();
  }

  /** For a message that a consumer rejects or requeues. */
  allowsRejection(message: number): boolean {
    return this.counter.allows(message);
  }

  /** The budget is doubled so that a loop through a consumer is cut at the consumer, where nothing is lost. */
  allowsDeadLetter(message: number): boolean {
    return this.counter.allows(message, 2 * limits.loopTurns);
  }

  allowsShovelMove(message: number): boolean {
    return this.counter.allows(this.shovelled.originOf(message));
  }

  recordShovelled(message: number, parent: number): void {
    this.shovelled.record(message, parent);
  }
}

/**
 * Finds loops through workers that forward, retry or reply. The broker cannot see those, because each pass is
 * a new message. On a real clock the guard allows everything.
 */
export class WorkerLoopGuard {
  /** One message may fan out to many workers without any loop, so it gets more free passes. */
  private readonly counter = new PassCounter(4 * limits.freeTurns);
  private readonly derived = new MessageOrigins();
  private instant = 0;

  constructor(
    private readonly clock: { now(): number },
    private readonly capabilities: { hasVirtualTime: boolean },
  ) {}

  /** Records that a worker published `message` because it received `parent`. */
  recordDerived(message: number, parent: number): void {
    if (this.capabilities.hasVirtualTime) this.derived.record(message, parent);
  }

  /** Counts that a worker starts on a message. Returns false if the worker's channel must be closed. */
  allows(message: number): boolean {
    if (!this.capabilities.hasVirtualTime) return true;
    if (this.instant !== this.clock.now()) {
      this.instant = this.clock.now();
      this.derived.clear();
      this.counter.reset();
    }
    return this.counter.allows(this.derived.originOf(message));
  }
}
