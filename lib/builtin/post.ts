import { limits } from '../document/limits';
import type { Chance } from './chance';
import { Fifo } from './fifo';

interface Mail {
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
export class Post {
  closed = false;
  private waiting = new Fifo<Mail>();
  private slow = new Fifo<Mail>();
  private racing: Mail[] = [];
  private delivering = false;
  private readonly turns = new Map<number, number>();
  private excessTurns = 0;

  constructor(private readonly chance?: Chance) {}

  /** The number of waiting tasks. */
  get size(): number {
    return this.waiting.size + this.slow.size + this.racing.length;
  }

  send(from: object, to: object, handle: () => void): void {
    if (this.closed) return;
    const isSlow = !this.chance && 'isSlow' in to && to.isSlow;
    (isSlow ? this.slow : this.waiting).push({ from, to, handle });
    if (!this.delivering) this.act(() => undefined);
  }

  /**
   * Runs an action, and then every task that results from it. `isContinuation` marks an action that a
   * zero-length timer deferred from an earlier call, so the loop counts are not reset.
   */
  act<Result>(action: () => Result, goesOn = false): Result {
    if (this.delivering) return action();
    if (!goesOn) {
      this.excessTurns = 0;
      if (this.turns.size > 0) this.turns.clear();
    }
    this.delivering = true;
    try {
      return action();
    } finally {
      for (let mail = this.next(); mail; mail = this.next()) mail.handle();
      this.delivering = false;
    }
  }

  /**
   * Counts one more pass of a message through a loop at this instant. Returns false when there have been too
   * many.
   */
  allowsTurn(message: number, patience = 1): boolean {
    const turns = (this.turns.get(message) ?? 0) + 1;
    this.turns.set(message, turns);
    return turns <= limits.freeTurns || ++this.excessTurns <= limits.loopTurns * patience;
  }

  /** Drops the waiting tasks, and all tasks that are sent later. */
  close(): void {
    this.closed = true;
    [this.waiting, this.slow, this.racing] = [new Fifo(), new Fifo(), []];
  }

  private next(): Mail | undefined {
    const { chance, racing, waiting } = this;
    if (!chance) return waiting.shift() ?? this.slow.shift();
    while (racing.length < RACE_WIDTH && waiting.size > 0) racing.push(waiting.shift() as Mail);
    const winner = racing.length > 0 ? racing[chance(racing.length)] : undefined;
    return (
      winner &&
      racing.splice(
        racing.findIndex(({ from, to }) => from === winner.from && to === winner.to),
        1,
      )[0]
    );
  }
}
