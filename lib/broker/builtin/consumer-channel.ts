import type { SettleMethod } from '@/lib/document/consumer';
import type { Outcome } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { CopyMap } from '@/lib/events/copy-map';
import { validateConsumer, validateGet } from '@/lib/semantics/validation/consumer';
import type { Cancel } from '../clock';
import type { ConsumeOptions, ConsumerChannel, ConsumerListener, Recipient } from '../consumer-channel';
import { loopCutRefusal, Refusal, throwIfViolated } from '../refusal';
import type { BuiltinQueue, QueueContext } from './queues/builtin-queue';
import type { Subscription } from './queues/subscription';
import { requireSupportedSubscription } from './unsupported-features';

/** RabbitMQ closes a channel that holds a message unacked for this long. It checks once a minute. */
const ACK_TIMEOUT_MS = 30 * 60_000;
const ACK_CHECK_INTERVAL_MS = 60_000;

interface UnackedDelivery {
  queue: BuiltinQueue;
  subscription: Subscription;
  deliveredAt: number;
}

/** A consumer's channel on the built-in broker. */
export class BuiltinConsumerChannel implements ConsumerChannel {
  closed = false;
  /** The channel's subscriptions, including cancelled ones, which may still have unacked messages. */
  private readonly queueBySubscription = new Map<Subscription, BuiltinQueue>();
  private readonly unacked = new CopyMap<UnackedDelivery>();
  private readonly openedAt: number;
  private cancelAckCheck?: Cancel;

  constructor(
    private recipient: Recipient,
    private readonly queues: ReadonlyMap<string, BuiltinQueue>,
    private readonly context: QueueContext,
    private readonly listener: ConsumerListener,
    private readonly onClosed: () => void,
  ) {
    this.openedAt = context.clock.now();
  }

  async consume(options: ConsumeOptions): Promise<void> {
    const queue = this.queues.get(options.queue);
    const [paused] =
      [...this.queueBySubscription].find(
        ([{ pausedCredit }, owner]) => pausedCredit !== undefined && owner === queue,
      ) ?? [];
    if (paused && queue) {
      this.listener.onSubscribed();
      Object.assign(paused, { credit: paused.pausedCredit, pausedCredit: undefined });
      return this.context.scheduler.runToCompletion(() => queue.onCreditChanged(paused));
    }
    try {
      requireSupportedSubscription(options.queue);
      throwIfViolated(
        validateConsumer(
          options,
          queue?.declared,
          [...(queue?.subscriptions ?? [])].map((other) => other.options),
          this.context.profile,
        )[0],
      );
    } catch (error) {
      this.closeSync();
      throw error;
    }
    if (!queue) return;
    const subscription = this.createSubscription(queue, options);
    this.listener.onSubscribed();
    this.context.scheduler.runToCompletion(() => queue.subscribe(subscription));
  }

  async get(options: ConsumeOptions): Promise<boolean> {
    const queue = this.queues.get(options.queue) as BuiltinQueue;
    try {
      throwIfViolated(validateGet(options.queue, this.queues.get(options.queue)?.declared)[0]);
    } catch (error) {
      this.closeSync();
      throw error;
    }
    const [known] = [...this.queueBySubscription].find(([, owner]) => owner === queue) ?? [];
    const subscription = known ?? Object.assign(this.createSubscription(queue, options), { isPolling: true });
    return this.context.scheduler.runToCompletion(() => queue.getForConsumer(subscription));
  }

  async cancel(): Promise<void> {
    for (const [subscription, queue] of this.queueBySubscription) {
      if (!queue.subscriptions.has(subscription) || subscription.pausedCredit !== undefined) continue;
      if (subscription.options.protocol)
        Object.assign(subscription, { credit: 0, pausedCredit: subscription.credit });
      this.context.scheduler.runToCompletion(() =>
        queue[subscription.options.protocol ? 'onCreditChanged' : 'cancel'](subscription),
      );
    }
  }

  rename(name: string): void {
    this.recipient = { ...this.recipient, consumer: name };
    for (const subscription of this.queueBySubscription.keys()) subscription.recipient = this.recipient;
  }

  /** Passes an ack, reject or requeue to the queue. An ack is then logged by `QueueLogger.logAck`. */
  settle(copyId: number, outcome: Outcome, method?: SettleMethod): void {
    const { queue, subscription } = this.unacked.get(copyId) ?? {};
    this.unacked.delete(copyId);
    if (!queue || !subscription) return;
    this.context.scheduler.send(subscription, queue, () => {
      const copy = subscription.unacked.get(copyId);
      if (!copy || queue.deleted || this.closed) return;
      if (outcome === 'ack' || this.context.scheduler.loopGuard.allowsRejection(copy.stored.message.id))
        return queue.settle(subscription, copy, outcome, method);
      this.fail(loopCutRefusal());
    });
  }

  async close(): Promise<void> {
    this.closeSync();
  }

  closeSync(): void {
    this.closed = true;
    this.onClosed();
    this.cancelAckCheck?.();
    this.unacked.clear();
    const open = [...this.queueBySubscription].filter(
      ([subscription, queue]) => queue.subscriptions.has(subscription) || subscription.unacked.size > 0,
    );
    this.queueBySubscription.clear();
    for (const queue of new Set(open.map(([, owner]) => owner))) {
      const subscriptions = open.flatMap(([subscription, owner]) => (owner === queue ? subscription : []));
      if (!queue.deleted)
        this.context.scheduler.runToCompletion(() => queue.onConsumerChannelClosed(subscriptions));
    }
  }

  private createSubscription(queue: BuiltinQueue, options: ConsumeOptions): Subscription {
    const subscription: Subscription = {
      recipient: this.recipient,
      options,
      priority: Number(getEntry(options.arguments, 'x-priority') ?? 0),
      credit: 0,
      unacked: new CopyMap(),
      onCancel: () => this.closed || this.listener.onCancel(),
      onDelivery: (delivery) => {
        if (this.closed) return;
        if (!options.autoAck)
          this.trackUnacked(delivery.copy, { queue, subscription, deliveredAt: this.context.clock.now() });
        this.listener.onDelivery(delivery);
      },
    };
    this.queueBySubscription.set(subscription, queue);
    return subscription;
  }

  private fail(refusal: Refusal): void {
    this.listener.onClose(refusal);
    this.closeSync();
  }

  private trackUnacked(copy: number, unacked: UnackedDelivery): void {
    this.unacked.set(copy, unacked);
    if (!this.cancelAckCheck) this.scheduleAckCheck();
  }

  private scheduleAckCheck(): void {
    const { clock } = this.context;
    this.cancelAckCheck = clock.after(
      ACK_CHECK_INTERVAL_MS - ((clock.now() - this.openedAt) % ACK_CHECK_INTERVAL_MS),
      () => {
        this.cancelAckCheck = undefined;
        const oldest = this.unacked.first;
        if (!oldest) return;
        const timeoutMs = oldest.queue.settings.ackTimeoutMs ?? ACK_TIMEOUT_MS;
        if (clock.now() - oldest.deliveredAt <= timeoutMs) this.scheduleAckCheck();
        else
          this.fail(
            new Refusal(
              406,
              'PRECONDITION_FAILED - delivery acknowledgement on channel 1 timed out.',
              'broker',
              { reason: { kind: 'ack-timeout' } },
            ),
          );
      },
    );
  }
}
