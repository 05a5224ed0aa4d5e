import { objectionsToConsumer } from '../checks/objections/consumer';
import { limits } from '../document/limits';
import type { Outcome } from '../document/schema';
import { entry } from '../document/table';
import {
  LOOP_CUT,
  Refusal,
  refuseIf,
  type ConsumeOptions,
  type ConsumerChannel,
  type ConsumerListener,
} from '../run/broker';
import type { Cancel } from '../run/clock';
import type { QueueModel, Subscription, Surroundings } from './queue';
import { requireModelledSubscription } from './unmodelled';

/** RabbitMQ closes a channel that holds a message unacked for this long, and looks once a minute. */
const ACK_TIMEOUT_MS = 30 * 60_000;
const TICK_MS = 60_000;

interface Held {
  queue: QueueModel;
  subscription: Subscription;
  since: number;
}

/** A consumer's channel on the built-in broker. */
export class BuiltinChannel implements ConsumerChannel {
  /** Every subscription that it has made and that may still hold messages. */
  private readonly made = new Map<Subscription, QueueModel>();
  private readonly held = new Map<number, Held>();
  private readonly openedAt: number;
  private closed = false;
  private cancelTick?: Cancel;

  constructor(
    private name: string,
    private readonly queues: ReadonlyMap<string, QueueModel>,
    private readonly around: Surroundings,
    private readonly listener: ConsumerListener,
  ) {
    this.openedAt = around.clock.now();
  }

  async consume(options: ConsumeOptions): Promise<void> {
    const queue = this.queues.get(options.queue);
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
    const subscription: Subscription = {
      consumer: this.name,
      options,
      priority: Number(entry(options.arguments, 'x-priority') ?? 0),
      credit: 0,
      held: new Map(),
      onCancel: () => this.closed || this.listener.onCancel(),
      onDelivery: (delivery) => {
        if (this.closed) return;
        if (!options.autoAck)
          this.hold(delivery.copy, { queue, subscription, since: this.around.clock.now() });
        this.listener.onDelivery(delivery);
      },
    };
    this.made.set(subscription, queue);
    this.listener.onSubscribed();
    this.around.post.act(() => queue.subscribe(subscription));
  }

  async cancel(): Promise<void> {
    for (const [subscription, queue] of this.made) {
      if (queue.subscriptions.has(subscription)) this.around.post.act(() => queue.cancel(subscription));
    }
  }

  rename(name: string): void {
    this.name = name;
    for (const subscription of this.made.keys()) subscription.consumer = name;
  }

  settle(number: number, outcome: Outcome): void {
    const { queue, subscription } = this.held.get(number) ?? {};
    this.held.delete(number);
    if (!queue || !subscription) return;
    this.around.post.send(subscription, queue, () => {
      const copy = subscription.held.get(number);
      if (!copy || queue.deleted || this.closed) return;
      if (outcome === 'ack' || this.around.post.allowsTurn(copy.letter.message.id))
        return queue.settle(subscription, copy, outcome);
      const words =
        `Messages came back to this consumer over ${limits.loopTurns.toLocaleString('en')} times with no time passing, so the built-in broker ` +
        'closed its channel. RabbitMQ would spin on at full speed. Limit its attempts.';
      this.fail(new Refusal(LOOP_CUT, words, 'warren'));
    });
  }

  async close(): Promise<void> {
    this.shut();
  }

  private shut(): void {
    this.closed = true;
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
      const [oldest] = this.held.values();
      if (!oldest) return;
      const timeoutMs = oldest.queue.settings.ackTimeoutMs ?? ACK_TIMEOUT_MS;
      if (clock.now() - oldest.since <= timeoutMs) this.awaitTick();
      else
        this.fail(new Refusal(406, 'PRECONDITION_FAILED - delivery acknowledgement on channel 1 timed out.'));
    });
  }
}
