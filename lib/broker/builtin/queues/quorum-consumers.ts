import { joinRotation, type Subscription } from './subscription';

/** Decides which of a quorum queue's consumers is served next. */
export class QuorumConsumers {
  /**
   * The consumers with credit, in round-robin order. A consumer leaves when its credit runs out, and rejoins
   * at the back.
   */
  private rotation: Subscription[] = [];
  /**
   * The single active consumer. With `yielding`, another consumer takes over when this one has no unacked
   * messages.
   */
  private active?: { subscription: Subscription; yielding: boolean };

  constructor(
    private readonly subscriptions: ReadonlySet<Subscription>,
    private readonly singleActive: boolean,
    private readonly electsByPriority: boolean,
  ) {}

  next(): Subscription | undefined {
    if (!this.singleActive) return this.rotation.shift();
    const { subscription, yielding } = this.active ?? {};
    return subscription?.credit && !yielding ? subscription : undefined;
  }

  /** Call this when a subscription starts or ends, or its credit changes. */
  update(subscription: Subscription): void {
    const isSubscribed = this.subscriptions.has(subscription);
    if (
      this.active?.subscription === subscription &&
      (!isSubscribed || (this.active.yielding && subscription.unacked.size === 0))
    ) {
      this.active = undefined;
    }
    if (!isSubscribed || subscription.pausedCredit !== undefined)
      this.rotation = this.rotation.filter((other) => other !== subscription);
    else if (!this.singleActive && subscription.credit > 0 && !this.rotation.includes(subscription))
      joinRotation(this.rotation, subscription);
  }

  /** Elects the single active consumer: by priority, then by credit, then by age. Older versions go by age alone. */
  elect(): void {
    if (!this.singleActive) return;
    if (!this.electsByPriority) {
      const [oldest] = this.subscriptions;
      this.active ??= oldest && { subscription: oldest, yielding: false };
      return;
    }
    const current = this.active?.subscription;
    const [best] = [...this.subscriptions]
      .filter((other) => other !== current)
      .sort((a, b) => b.priority - a.priority || b.credit - a.credit);
    if (!best || (current && best.priority <= current.priority)) return;
    this.active = current?.unacked.size
      ? { subscription: current, yielding: true }
      : { subscription: best, yielding: false };
  }
}
