import type { Clock } from '@/lib/broker/clock';
import { LOOP_CUT, Refusal } from '@/lib/broker/refusal';
import { limits } from '@/lib/document/limits';

/** A message may fan out to this many workers at one instant, unremarked. */
const FREE_TURNS = 4 * limits.freeTurns;

export function loopCutRefusal(): Refusal {
  const words =
    `Messages came back to this consumer over ${limits.loopTurns.toLocaleString('en')} times with no time passing, so the built-in broker ` +
    'closed its channel. RabbitMQ would spin on at full speed. Limit its attempts.';
  return new Refusal(LOOP_CUT, words, 'warren');
}

/** Notices workers that pass a message round while a virtual clock stands still, which it would do for ever. */
export class WorkerLoopGuard {
  private at = 0;
  private readonly origins = new Map<number, number>();
  private readonly turns = new Map<number, number>();
  private excess = 0;

  constructor(
    private readonly clock: Clock,
    private readonly capabilities: { hasVirtualTime: boolean },
  ) {}

  recordDerived(message: number, parent: number): void {
    if (this.capabilities.hasVirtualTime) this.origins.set(message, this.origins.get(parent) ?? parent);
  }

  /** Counts that a worker has a message, or one that came of it. False once that has gone on too long. */
  allows(message: number): boolean {
    if (!this.capabilities.hasVirtualTime) return true;
    if (this.at !== this.clock.now()) this.reset();
    const origin = this.origins.get(message) ?? message;
    const turns = (this.turns.get(origin) ?? 0) + 1;
    this.turns.set(origin, turns);
    return turns <= FREE_TURNS || ++this.excess <= limits.loopTurns;
  }

  private reset(): void {
    this.at = this.clock.now();
    this.origins.clear();
    this.turns.clear();
    this.excess = 0;
  }
}
