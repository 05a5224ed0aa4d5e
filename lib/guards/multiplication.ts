import { limits } from '@/lib/document/limits';
import type { EventOf, RunEvent } from '@/lib/events/event-types';

const MINUTE_MS = 60_000;
/** A longer list of messages is mostly of those that are gone. */
const MAX_TRACKED_MESSAGES = 20_000;

/** Reads a run's events, and notices a loop that multiplies a message, by dead-lettering or by shovels. */
export class MultiplicationGuard {
  /** By message, the further copies that its deaths or shovels have made in this minute of the run. */
  private readonly counts = new Map<number, number>();
  private minute = 0;
  /** The latest copies whose dead letters have been seen. */
  private readonly dead = new Set<number>();
  /** By the latest messages that shovels have made, the one that was first published. */
  private readonly origins = new Map<number, number>();
  private readonly maxCopies: number;

  constructor(private readonly capabilities: { needsObserver: boolean; stopsShovelLoops: boolean }) {
    this.maxCopies = capabilities.needsObserver ? limits.observedDeadLetterCopies : limits.deadLetterCopies;
  }

  /** The reason to end the run, if this event takes a message past the limit. */
  check(event: RunEvent): string | undefined {
    const { type } = event;
    if (type === 'published') return this.checkShovelMove(event);
    if (type !== 'queued' && type !== 'turned-away' && type !== 'dropped') return undefined;
    const { message, from, at } = event;
    if (!from) return undefined;
    // The first copy of a dead letter only takes the place of the one that died.
    if (!this.dead.has(from.copy)) {
      if (this.dead.size > MAX_TRACKED_MESSAGES) this.dead.clear();
      return void this.dead.add(from.copy);
    }
    if (this.count(message, at) <= this.maxCopies) return undefined;
    return (
      `Dead-lettering may multiply one message ${this.maxCopies.toLocaleString('en')} times in a minute, and a loop through ` +
      `queue "${from.queue}" went past that. Check which queues its dead letters reach.`
    );
  }

  /** The observer looks through all of a message's recent moves for each one. The built-in broker cuts such a loop. */
  private checkShovelMove({ message, shovel, follows, at }: EventOf<'published'>): string | undefined {
    if (!shovel || follows === undefined || this.capabilities.stopsShovelLoops) return undefined;
    const origin = this.origins.get(follows) ?? follows;
    if (this.origins.size > MAX_TRACKED_MESSAGES) this.origins.clear();
    this.origins.set(message, origin);
    if (this.count(origin, at) <= limits.shovelMoves) return undefined;
    return (
      `On RabbitMQ, shovels may move one message ${limits.shovelMoves.toLocaleString('en')} times in a minute, and a loop through ` +
      `queue "${shovel.queue}" went past that. Check where its shovel leads.`
    );
  }

  private count(message: number, at: number): number {
    const minute = Math.floor(at / MINUTE_MS);
    if (minute !== this.minute || this.counts.size > MAX_TRACKED_MESSAGES) this.counts.clear();
    this.minute = minute;
    const count = (this.counts.get(message) ?? 0) + 1;
    this.counts.set(message, count);
    return count;
  }
}
