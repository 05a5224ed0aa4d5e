import { limits } from '@/lib/document/limits';
import type { RunEnding } from '@/lib/errors/codes';
import type { RunState } from '@/lib/events/run-state';
import { formatCount } from './format-count';

// Limits on the number and the size of the messages that one run holds at one time.

/** The built-in broker calls this itself, so the limit also holds where there is no watchdog. */
export function checkBuiltinCopies(copies: number): RunEnding | undefined {
  if (copies <= limits.builtinCopies) return undefined;
  const message = `The built-in broker holds at most ${formatCount(limits.builtinCopies)} messages, and this run went past that.`;
  return { code: 'over-limit', message };
}

export function checkObservedCopies(copies: number): RunEnding | undefined {
  if (copies <= limits.observedCopies) return undefined;
  const message = `A run on RabbitMQ may hold ${formatCount(limits.observedCopies)} messages, and this one went past that. Consume them, or give its queues a length limit.`;
  return { code: 'over-limit', message };
}

export function checkBrowserCopies(copies: number): RunEnding | undefined {
  if (copies <= limits.browserCopies) return undefined;
  const message = `A run in the browser may hold ${formatCount(limits.browserCopies)} messages, and this one went past that. Consume them, or give its queues a length limit.`;
  return { code: 'over-limit', message };
}

/** The entries for departed messages that may pile up before a recount removes them. */
const MAX_STALE_ENTRIES = 20_000;

/**
 * Limits the total size of a run's large messages. The total only grows as messages are published. Departed
 * messages are subtracted by a recount, which visits every copy and is therefore done rarely.
 */
export class HeldSizeGuard {
  private sizes = new Map<number, number>();
  private total = 0;
  private recountAt: number;

  constructor(
    private readonly state: Pick<RunState, 'copies'>,
    private readonly maxCharacters: number,
  ) {
    this.recountAt = maxCharacters;
  }

  /** Adds a published message. Returns the run's ending if the run now holds too much. */
  add(message: number, characters: number): RunEnding | undefined {
    this.sizes.set(message, characters);
    this.total += characters;
    const isMostlyStale = this.sizes.size > MAX_STALE_ENTRIES + 2 * this.state.copies.size;
    if (this.total <= this.recountAt && !isMostlyStale) return undefined;
    this.recount();
    // The margin keeps a run that stays just below the limit from being recounted for each message.
    this.recountAt = Math.max(this.maxCharacters, this.total + this.maxCharacters / 16);
    if (this.total <= this.maxCharacters) return undefined;
    return {
      code: 'over-limit',
      message: `A run may hold ${formatCount(this.maxCharacters / 2 ** 20)} MiB of messages, and this one went past that. Consume them, or send smaller ones.`,
    };
  }

  /** Forgets the messages that have no copy left, and returns the size of the rest. */
  recount(): number {
    const held = new Map<number, number>();
    for (const { message } of this.sizes.size > 0 ? this.state.copies.values() : []) {
      const characters = this.sizes.get(message);
      if (characters !== undefined) held.set(message, characters);
    }
    this.sizes = held;
    this.total = [...held.values()].reduce((sum, characters) => sum + characters, 0);
    return this.total;
  }
}
