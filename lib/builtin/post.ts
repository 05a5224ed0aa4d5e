import { limits } from '../document/limits';
import type { Chance } from './chance';
import { Fifo } from './fifo';

interface Mail {
  from: object;
  to: object;
  handle(): void;
}

/** How much of the waiting mail a race is run among. */
const RACE_WIDTH = 32;

/**
 * RabbitMQ's queues and channels are processes that write to each other, and each finishes one letter
 * before it reads the next. This is their post. Mail between one pair keeps its order. Between different
 * pairs it is a race, which goes to the quicker reader and then to the first sent, unless a `chance` decides it.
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

  /** How much mail is waiting. */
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
   * Does something, and then all that follows from it at this instant. `goesOn` says that it is itself
   * such a consequence, put off by a timer of no length.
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

  /** Counts that a message has come round again at this instant. False once that has gone on too long. */
  allowsTurn(message: number, patience = 1): boolean {
    const turns = (this.turns.get(message) ?? 0) + 1;
    this.turns.set(message, turns);
    return turns <= limits.freeTurns || ++this.excessTurns <= limits.loopTurns * patience;
  }

  /** Drops the mail that is waiting, and all that is sent later. */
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
