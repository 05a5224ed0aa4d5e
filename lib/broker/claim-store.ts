import type { Clock } from './clock';

/**
 * Where idempotent workers record the message ids that they are working on (claims), and those that are done.
 */
export interface ClaimStore {
  /** Claims an id for `ms`, unless another worker holds it or it is done. */
  claim(key: string, holder: string, ms: number): Promise<'claimed' | 'taken' | 'done'>;
  /** Marks an id as done. */
  finish(key: string, rememberMs: number): Promise<void>;
  /** Releases a claim, if this holder still has it. */
  release(key: string, holder: string): Promise<void>;
  close(): Promise<void>;
}

const MIN_SWEEP_SIZE = 1_024;

export class MemoryClaimStore implements ClaimStore {
  /** An entry with no holder is done. */
  private readonly entries = new Map<string, { holder?: string; expiresAt: number }>();
  private nextSweepSize = MIN_SWEEP_SIZE;

  constructor(private readonly clock: Clock) {}

  async claim(key: string, holder: string, ms: number): Promise<'claimed' | 'taken' | 'done'> {
    const [entry, now] = [this.entries.get(key), this.clock.now()];
    if (entry && entry.expiresAt > now) return entry.holder === undefined ? 'done' : 'taken';
    if (this.entries.size >= this.nextSweepSize) this.removeExpired(now);
    this.entries.set(key, { holder, expiresAt: now + ms });
    return 'claimed';
  }

  async finish(key: string, rememberMs: number): Promise<void> {
    this.entries.set(key, { expiresAt: this.clock.now() + rememberMs });
  }

  async release(key: string, holder: string): Promise<void> {
    if (this.entries.get(key)?.holder === holder) this.entries.delete(key);
  }

  async close(): Promise<void> {
    this.entries.clear();
  }

  private removeExpired(now: number): void {
    for (const [key, { expiresAt }] of this.entries) if (expiresAt <= now) this.entries.delete(key);
    this.nextSweepSize = Math.max(MIN_SWEEP_SIZE, 2 * this.entries.size);
  }
}
