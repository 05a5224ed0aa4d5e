import { BrokerLoopGuard } from '@/lib/guards/instant-loops';
import { Fifo } from './fifo';
import type { RandomInt } from './random-int';

interface Task {
  from: object;
  to: object;
  handle(): void;
}

/** With a seed, the next task is picked from this many of the oldest waiting tasks. */
const RACE_WIDTH = 32;

/**
 * RabbitMQ's queues and channels are Erlang processes that send messages to each other's mailboxes, and each
 * process handles one message at a time. This scheduler models that, with a task for each such message.
 *
 * Tasks from one sender to one receiver keep their order. Other tasks race: by default, receivers that write
 * to disk go last and the rest go in order of sending. With a seed, `randomInt` picks the winner.
 */
export class MailboxScheduler {
  readonly loopGuard = new BrokerLoopGuard();
  closed = false;
  private waiting = new Fifo<Task>();
  private waitingForDisk = new Fifo<Task>();
  private racing: Task[] = [];
  private isRunning = false;

  constructor(private readonly randomInt?: RandomInt) {}

  /** The number of waiting tasks. */
  get size(): number {
    return this.waiting.size + this.waitingForDisk.size + this.racing.length;
  }

  send(from: object, to: object, handle: () => void): void {
    if (this.closed) return;
    const isDiskBound = !this.randomInt && 'writesToDisk' in to && to.writesToDisk;
    (isDiskBound ? this.waitingForDisk : this.waiting).push({ from, to, handle });
    if (!this.isRunning) this.runToCompletion(() => undefined);
  }

  /**
   * Runs an action, and then every task that results from it. `isContinuation` marks an action that a
   * zero-length timer deferred from an earlier call, so the loop counts are not reset.
   */
  runToCompletion<Result>(action: () => Result, isContinuation = false): Result {
    if (this.isRunning) return action();
    if (!isContinuation) this.loopGuard.reset();
    this.isRunning = true;
    try {
      return action();
    } finally {
      for (let task = this.next(); task; task = this.next()) task.handle();
      this.isRunning = false;
    }
  }

  /** Drops the waiting tasks, and all tasks that are sent later. */
  close(): void {
    this.closed = true;
    [this.waiting, this.waitingForDisk, this.racing] = [new Fifo(), new Fifo(), []];
  }

  private next(): Task | undefined {
    const { randomInt, racing, waiting } = this;
    if (!randomInt) return waiting.shift() ?? this.waitingForDisk.shift();
    while (racing.length < RACE_WIDTH && waiting.size > 0) racing.push(waiting.shift() as Task);
    const winner = racing.length > 0 ? racing[randomInt(racing.length)] : undefined;
    return (
      winner &&
      racing.splice(
        racing.findIndex(({ from, to }) => from === winner.from && to === winner.to),
        1,
      )[0]
    );
  }
}
