export interface Rate {
  perSecond: number;
  burst: number;
}

/** A token bucket. */
export class TokenBucket {
  private tokens: number;
  private refilledAt = performance.now();

  constructor(private readonly rate: Rate) {
    this.tokens = rate.burst;
  }

  has(amount: number): boolean {
    const now = performance.now();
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

/** An allowance for each caller. A full one is as good as new, so it is forgotten. */
export class TokenBuckets {
  private readonly buckets = new Map<string, TokenBucket>();

  constructor(private readonly rate: Rate) {}

  take(caller: string, amount = 1): boolean {
    for (const [other, bucket] of this.buckets) if (bucket.has(this.rate.burst)) this.buckets.delete(other);
    const bucket = this.buckets.get(caller) ?? new TokenBucket(this.rate);
    this.buckets.set(caller, bucket);
    return bucket.take(amount);
  }
}
