import type { ProcessMeter } from './process-meter';

export interface Rate {
  perSecond: number;
  burst: number;
}

/** A rate limit. The bucket holds up to `burst` tokens, and refills at `perSecond`. Each use takes tokens. */
export class TokenBucket {
  private tokens: number;
  private refilledAt: number;

  constructor(
    private readonly rate: Rate,
    private readonly clock: Pick<ProcessMeter, 'now'>,
  ) {
    this.tokens = rate.burst;
    this.refilledAt = clock.now();
  }

  has(amount: number): boolean {
    const now = this.clock.now();
    this.tokens = Math.min(
      this.rate.burst,
      this.tokens + ((now - this.refilledAt) / 1000) * this.rate.perSecond,
    );
    this.refilledAt = now;
    return this.tokens >= amount;
  }

  take(amount = 1): boolean {
    if (!this.has(amount)) return false;
    this.tokens -= amount;
    return true;
  }
}

/** A token bucket for each caller. A full bucket is the same as a new bucket, so it is deleted. */
export class TokenBuckets {
  private readonly buckets = new Map<string, TokenBucket>();

  constructor(
    private readonly rate: Rate,
    private readonly clock: Pick<ProcessMeter, 'now'>,
  ) {}

  take(caller: string, amount = 1): boolean {
    for (const [other, bucket] of this.buckets) if (bucket.has(this.rate.burst)) this.buckets.delete(other);
    const bucket = this.buckets.get(caller) ?? new TokenBucket(this.rate, this.clock);
    this.buckets.set(caller, bucket);
    return bucket.take(amount);
  }
}
