export interface Rate {
  perSecond: number;
  burst: number;
}

/** A token bucket. */
export class Allowance {
  private left: number;
  private countedAt = performance.now();

  constructor(private readonly rate: Rate) {
    this.left = rate.burst;
  }

  has(amount: number): boolean {
    const now = performance.now();
    this.left = Math.min(this.rate.burst, this.left + ((now - this.countedAt) / 1000) * this.rate.perSecond);
    this.countedAt = now;
    return this.left >= amount;
  }

  take(amount = 1): boolean {
    if (!this.has(amount)) return false;
    this.left -= amount;
    return true;
  }
}

/** An allowance for each caller. A full one is as good as new, so it is forgotten. */
export class Allowances {
  private readonly known = new Map<string, Allowance>();

  constructor(private readonly rate: Rate) {}

  take(caller: string, amount = 1): boolean {
    for (const [other, allowance] of this.known) if (allowance.has(this.rate.burst)) this.known.delete(other);
    const allowance = this.known.get(caller) ?? new Allowance(this.rate);
    this.known.set(caller, allowance);
    return allowance.take(amount);
  }
}
