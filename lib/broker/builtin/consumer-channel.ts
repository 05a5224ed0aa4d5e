import type { SettleMethod } from '@/lib/document/consumer';
import type { Outcome } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { CopyMap } from '@/lib/events/copy-map';
import { subscriptionGap } from '@/lib/semantics/not-modelled';
import { CONSUMER_TIMEOUT_CHECK_MS, consumerTimeoutOf } from '@/lib/semantics/settings/redelivery';
import { validateConsumer, validateGet } from '@/lib/semantics/validation/consumer';
import type { Cancel } from '../clock';
import type { ConsumeOptions, ConsumerChannel, ConsumerListener, Recipient } from '../consumer-channel';
import { loopCutRefusal, NOT_IMPLEMENTED, NotModelled, Refusal, throwIfViolated } from '../refusal';
import type { BuiltinQueue, QueueContext } from './queues/builtin-queue';
import type { Subscription } from './queues/subscription';

function ackTimeoutRefusal(): Refusal {
  const reply = 'PRECONDITION_FAILED - delivery acknowledgement on channel 1 timed out.';
  return new Refusal(406, reply, 'broker', { reason: { kind: 'ack-timeout' } });
}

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
  private readonly timedOut = new WeakSet<Subscription>();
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
      const gap = subscriptionGap(options.queue);
      if (gap) throw new NotModelled(gap);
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
    if (outcome !== 'ack' && queue.settings.type === 'stream' && !this.context.profile.streamAllowsReject)
      return this.fail(
        new Refusal(NOT_IMPLEMENTED, 'On RabbitMQ 3, a message of a stream can only be acked.', 'warren'),
      );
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
    const { profile } = this.context;
    const subscription: Subscription = {
      recipient: this.recipient,
      options,
      priority: Number(getEntry(options.arguments, 'x-priority') ?? 0),
      timeoutMs:
        profile.consumerTimeoutBy === 'queue'
          ? consumerTimeoutOf(queue.settings, profile, options.arguments)
          : undefined,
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

  /** A queue that enforces the timeout does so on time. A channel checks once a minute. */
  private scheduleAckCheck(): void {
    const { clock, profile } = this.context;
    const oldest = this.unacked.first;
    const isPrompt = profile.consumerTimeoutBy === 'queue';
    const timeoutMs = oldest?.subscription.timeoutMs;
    if (!oldest || (isPrompt && timeoutMs === undefined)) return;
    const untilCheckMs =
      CONSUMER_TIMEOUT_CHECK_MS - ((clock.now() - this.openedAt) % CONSUMER_TIMEOUT_CHECK_MS);
    const untilDueMs = Math.max(1, oldest.deliveredAt + (timeoutMs ?? Infinity) - clock.now());
    this.cancelAckCheck = clock.after(Math.min(untilCheckMs, untilDueMs), () => {
      if (isPrompt) this.returnOverdue();
      else this.closeIfOverdue();
      this.cancelAckCheck = undefined;
      this.scheduleAckCheck();
    });
  }

  private closeIfOverdue(): void {
    const { clock, profile } = this.context;
    const oldest = this.unacked.first;
    if (
      oldest &&
      clock.now() - oldest.deliveredAt > (consumerTimeoutOf(oldest.queue.settings, profile) ?? Infinity)
    )
      this.fail(ackTimeoutRefusal());
  }

  private returnOverdue(): void {
    const { clock, scheduler } = this.context;
    for (const [subscription, queue] of this.queueBySubscription) {
      const isOverdue = ({ copy }: { copy: number }): boolean =>
        clock.now() - (this.unacked.get(copy)?.deliveredAt ?? Infinity) >=
        (subscription.timeoutMs ?? Infinity);
      const overdue = queue.deleted ? [] : [...subscription.unacked.values()].filter(isOverdue);
      if (overdue.length === 0) continue;
      // The broker cannot cancel a consumer that polls or that the client has cancelled.
      const canCancel = queue.subscriptions.has(subscription) || this.timedOut.has(subscription);
      this.timedOut.add(subscription);
      for (const { copy } of overdue) this.unacked.delete(copy);
      scheduler.runToCompletion(() => {
        queue.onConsumerTimeout?.(subscription, overdue);
        if (canCancel) this.listener.onTimeout?.(overdue.map(({ copy }) => copy));
        else this.fail(ackTimeoutRefusal());
      });
    }
    // Messages of a deleted queue never time out.
    for (const copy of [...this.unacked.keys()])
      if (this.unacked.get(copy)?.queue.deleted) this.unacked.delete(copy);
  }
}
