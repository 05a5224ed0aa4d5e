import { limits } from '@/lib/document/limits';
import type { RunEnding } from '@/lib/errors/codes';
import type { EventOf, RunEvent } from '@/lib/events/event-types';
import { formatCount } from './format-count';
import { MessageOrigins } from './message-origins';

const MINUTE_MS = 60_000;

/** Each collection is cleared at this size. A looping message soon appears in it again. */
const MAX_TRACKED_MESSAGES = 20_000;

/** The capabilities of a broker that decide which limits apply to it. */
export interface GuardedBroker {
  needsObserver: boolean;
  stopsShovelLoops: boolean;
}

/**
 * Reads a run's events, and ends the run when dead-lettering or shovels have multiplied one message too often
 * within a minute of the run's time. It counts what has happened, whereas `AmplificationGuard` predicts.
 */
export class MultiplicationGuard {
  /** For each message, its extra copies and its moves by shovels in the current minute. */
  private readonly counts = new Map<number, number>();
  private minute = 0;
  /** The dead copies whose first dead letter has been seen. */
  private readonly deadCopies = new Set<number>();
  private readonly shovelled = new MessageOrigins(MAX_TRACKED_MESSAGES);
  private readonly maxCopies: number;

  constructor(private readonly broker: GuardedBroker) {
    this.maxCopies = broker.needsObserver ? limits.observedDeadLetterCopies : limits.deadLetterCopies;
  }

  /** Returns the run's ending if this event takes a message past its limit. */
  check(event: RunEvent): RunEnding | undefined {
    const { type } = event;
    if (type === 'published') return this.checkShovelMove(event);
    if (type !== 'queued' && type !== 'turned-away' && type !== 'dropped') return undefined;
    const { message, from, at } = event;
    if (!from) return undefined;
    // A dead letter's first copy is not extra, because it replaces the copy that died.
    if (!this.deadCopies.has(from.copy)) {
      if (this.deadCopies.size > MAX_TRACKED_MESSAGES) this.deadCopies.clear();
      this.deadCopies.add(from.copy);
      return undefined;
    }
    if (this.count(message, at) <= this.maxCopies) return undefined;
    return {
      code: 'loop',
      message:
        `Dead-lettering may multiply one message ${formatCount(this.maxCopies)} times in a minute, and a loop through ` +
        `queue "${from.queue}" went past that. Check which queues its dead letters reach.`,
    };
  }

  /** Moves are limited even if they make no copies, because the observer searches all of a message's recent moves. */
  private checkShovelMove({ message, shovel, follows, at }: EventOf<'published'>): RunEnding | undefined {
    if (!shovel || follows === undefined || this.broker.stopsShovelLoops) return undefined;
    if (this.count(this.shovelled.record(message, follows), at) <= limits.shovelMoves) return undefined;
    return {
      code: 'loop',
      message:
        `On RabbitMQ, shovels may move one message ${formatCount(limits.shovelMoves)} times in a minute, and a loop through ` +
        `queue "${shovel.queue}" went past that. Check where its shovel leads.`,
    };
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
