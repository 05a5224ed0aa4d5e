import { limits } from '../document/limits';
import type { RunEvent } from '../trace/events';
import type { Clock } from './clock';

const MINUTE_MS = 60_000;
/** A longer list of messages is mostly of those that are gone. */
const FOLLOWED_MESSAGES = 20_000;

const FORESEEN = `Dead-lettering may multiply one message, or all that a run holds, into ${limits.foreseenCopies.toLocaleString('en')} more on RabbitMQ`;

/** Why a run was ended before its dead letters could multiply. */
export function foreseenMultiplication(queue: string): string {
  return `${FORESEEN}, and the dead letters of queue "${queue}" could go past that. Check which queues they reach, or watch it on the built-in broker.`;
}

export function isForeseenMultiplication(reason: string): boolean {
  return reason.startsWith(FORESEEN);
}

/** Reads a run's events, and notices a dead-letter loop that multiplies a message. */
export class Multiplication {
  /** By message, the further copies that its deaths have made in this minute of the run. */
  private readonly multiplied = new Map<number, number>();
  private minute = 0;
  /** The latest copies whose dead letters have been seen. */
  private readonly dead = new Set<number>();
  private readonly most: number;

  constructor(clock: Clock) {
    this.most = clock.controls ? limits.deadLetterCopies : limits.observedDeadLetterCopies;
  }

  /** The reason to end the run, if this event takes a message past the limit. */
  objectionTo(event: RunEvent): string | undefined {
    const { type } = event;
    if (type !== 'queued' && type !== 'turned-away' && type !== 'dropped') return undefined;
    const { message, from, at } = event;
    if (!from) return undefined;
    // The first copy of a dead letter only takes the place of the one that died.
    if (!this.dead.has(from.copy)) {
      if (this.dead.size > FOLLOWED_MESSAGES) this.dead.clear();
      return void this.dead.add(from.copy);
    }
    const minute = Math.floor(at / MINUTE_MS);
    if (minute !== this.minute || this.multiplied.size > FOLLOWED_MESSAGES) this.multiplied.clear();
    this.minute = minute;
    const count = (this.multiplied.get(message) ?? 0) + 1;
    this.multiplied.set(message, count);
    if (count <= this.most) return undefined;
    return (
      `Dead-lettering may multiply one message ${this.most.toLocaleString('en')} times in a minute, and a loop through ` +
      `queue "${from.queue}" went past that. Check which queues its dead letters reach.`
    );
  }
}
