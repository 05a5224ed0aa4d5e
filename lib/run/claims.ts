import type { Clock } from './clock';

/**
 * Where idempotent workers record the message ids that they are working on (claims), and those that are done.
 */
export interface Claims {
  /** Claims an id for `ms`, unless another worker holds it or it is done. */
  claim(key: string, holder: string, ms: number): Promise<'claimed' | 'taken' | 'done'>;
  /** Marks an id as done. */
  finish(key: string, rememberMs: number): Promise<void>;
  /** Releases a claim, if this holder still has it. */
  release(key: string, holder: string): Promise<void>;
  close(): Promise<void>;
}

const FIRST_SWEEP = 1_024;

export class MemoryClaims implements Claims {
  /** An entry with no holder is done. */
  private readonly entries = new Map<string, { holder?: string; until: number }>();
  private sweepAt = FIRST_SWEEP;

  constructor(private readonly clock: Clock) {}

  async claim(key: string, holder: string, ms: number): Promise<'claimed' | 'taken' | 'done'> {
    const [entry, now] = [this.entries.get(key), this.clock.now()];
    if (entry && entry.until > now) return entry.holder === undefined ? 'done' : 'taken';
    if (this.entries.size >= this.sweepAt) this.sweep(now);
    this.entries.set(key, { holder, until: now + ms });
    return 'claimed';
  }

  async finish(key: string, rememberMs: number): Promise<void> {
    this.entries.set(key, { until: this.clock.now() + rememberMs });
  }

  async release(key: string, holder: string): Promise<void> {
    if (this.entries.get(key)?.holder === holder) this.entries.delete(key);
  }

  async close(): Promise<void> {
    this.entries.clear();
  }

  private sweep(now: number): void {
    for (const [key, { until }] of this.entries) if (until <= now) this.entries.delete(key);
    this.sweepAt = Math.max(FIRST_SWEEP, 2 * this.entries.size);
  }
}
