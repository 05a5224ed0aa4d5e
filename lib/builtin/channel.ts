import { objectionsToConsumer, objectionsToGet } from '../checks/objections/consumer';
import type { Outcome } from '../document/schema';
import { entry } from '../document/table';
import {
  Refusal,
  refuseIf,
  type ConsumeOptions,
  type ConsumerChannel,
  type ConsumerListener,
  type Recipient,
} from '../run/broker';
import type { Cancel } from '../run/clock';
import { loopCut } from '../run/loops';
import { Holding } from '../trace/holding';
import type { QueueModel, Subscription, Surroundings } from './queue';
import { requireModelledSubscription } from './unmodelled';

/** RabbitMQ closes a channel that holds a message unacked for this long. It checks once a minute. */
const ACK_TIMEOUT_MS = 30 * 60_000;
const TICK_MS = 60_000;

interface Held {
  queue: QueueModel;
  subscription: Subscription;
  since: number;
}

/** A consumer's channel on the built-in broker. */
export class BuiltinChannel implements ConsumerChannel {
  closed = false;
  /** The channel's subscriptions, including cancelled ones, which may still have unacked messages. */
  private readonly made = new Map<Subscription, QueueModel>();
  private readonly held = new Holding<Held>();
  private readonly openedAt: number;
  private cancelTick?: Cancel;

  constructor(
    private recipient: Recipient,
    private readonly queues: ReadonlyMap<string, QueueModel>,
    private readonly around: Surroundings,
    private readonly listener: ConsumerListener,
    private readonly onShut: () => void,
  ) {
    this.openedAt = around.clock.now();
  }

  async consume(options: ConsumeOptions): Promise<void> {
    const queue = this.queues.get(options.queue);
    const [paused] =
      [...this.made].find(([{ withheld }, owner]) => withheld !== undefined && owner === queue) ?? [];
    if (paused && queue) {
      this.listener.onSubscribed();
      Object.assign(paused, { credit: paused.withheld, withheld: undefined });
      return this.around.post.act(() => queue.noteCredit(paused));
    }
    try {
      requireModelledSubscription(options.queue);
      refuseIf(
        objectionsToConsumer(
          options,
          queue?.declared,
          [...(queue?.subscriptions ?? [])].map((other) => other.options),
        )[0],
      );
    } catch (error) {
      this.shut();
      throw error;
    }
    if (!queue) return;
    const subscription = this.subscriptionTo(queue, options);
    this.listener.onSubscribed();
    this.around.post.act(() => queue.subscribe(subscription));
  }

  async get(options: ConsumeOptions): Promise<boolean> {
    const queue = this.queues.get(options.queue) as QueueModel;
    try {
      refuseIf(objectionsToGet(options.queue, this.queues.get(options.queue)?.declared)[0]);
    } catch (error) {
      this.shut();
      throw error;
    }
    const [known] = [...this.made].find(([, owner]) => owner === queue) ?? [];
    const subscription = known ?? Object.assign(this.subscriptionTo(queue, options), { polls: true });
    return this.around.post.act(() => queue.serve(subscription));
  }

  async cancel(): Promise<void> {
    for (const [subscription, queue] of this.made) {
      if (!queue.subscriptions.has(subscription) || subscription.withheld !== undefined) continue;
      if (subscription.options.protocol)
        Object.assign(subscription, { credit: 0, withheld: subscription.credit });
      this.around.post.act(() =>
        queue[subscription.options.protocol ? 'noteCredit' : 'cancel'](subscription),
      );
    }
  }

  rename(name: string): void {
    this.recipient = { ...this.recipient, consumer: name };
    for (const subscription of this.made.keys()) subscription.recipient = this.recipient;
  }

  /** Passes an ack, reject or requeue to the queue, which logs it. */
  settle(number: number, outcome: Outcome, modified?: boolean): void {
    const { queue, subscription } = this.held.get(number) ?? {};
    this.held.delete(number);
    if (!queue || !subscription) return;
    this.around.post.send(subscription, queue, () => {
      const copy = subscription.held.get(number);
      if (!copy || queue.deleted || this.closed) return;
      if (outcome === 'ack' || this.around.post.allowsTurn(copy.letter.message.id))
        return queue.settle(subscription, copy, outcome, modified && subscription.options.protocol === '1.0');
      this.fail(loopCut());
    });
  }

  async close(): Promise<void> {
    this.shut();
  }

  shut(): void {
    this.closed = true;
    this.onShut();
    this.cancelTick?.();
    this.held.clear();
    const open = [...this.made].filter(
      ([subscription, queue]) => queue.subscriptions.has(subscription) || subscription.held.size > 0,
    );
    this.made.clear();
    for (const queue of new Set(open.map(([, owner]) => owner))) {
      const subscriptions = open.flatMap(([subscription, owner]) => (owner === queue ? subscription : []));
      if (!queue.deleted) this.around.post.act(() => queue.release(subscriptions));
    }
  }

  private subscriptionTo(queue: QueueModel, options: ConsumeOptions): Subscription {
    const subscription: Subscription = {
      recipient: this.recipient,
      options,
      priority: Number(entry(options.arguments, 'x-priority') ?? 0),
      credit: 0,
      held: new Holding(),
      onCancel: () => this.closed || this.listener.onCancel(),
      onDelivery: (delivery) => {
        if (this.closed) return;
        if (!options.autoAck)
          this.hold(delivery.copy, { queue, subscription, since: this.around.clock.now() });
        this.listener.onDelivery(delivery);
      },
    };
    this.made.set(subscription, queue);
    return subscription;
  }

  private fail(refusal: Refusal): void {
    this.listener.onClose(refusal);
    this.shut();
  }

  private hold(copy: number, held: Held): void {
    this.held.set(copy, held);
    if (!this.cancelTick) this.awaitTick();
  }

  private awaitTick(): void {
    const { clock } = this.around;
    this.cancelTick = clock.after(TICK_MS - ((clock.now() - this.openedAt) % TICK_MS), () => {
      this.cancelTick = undefined;
      const oldest = this.held.first;
      if (!oldest) return;
      const timeoutMs = oldest.queue.settings.ackTimeoutMs ?? ACK_TIMEOUT_MS;
      if (clock.now() - oldest.since <= timeoutMs) this.awaitTick();
      else
        this.fail(new Refusal(406, 'PRECONDITION_FAILED - delivery acknowledgement on channel 1 timed out.'));
    });
  }
}
