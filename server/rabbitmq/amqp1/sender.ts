import type { Delivery, EventContext, Sender } from 'rhea';
import { Mutex } from '@/lib/broker/mutex';
import type { PublishResult, PublisherChannel } from '@/lib/broker/publisher-channel';
import { NOT_IMPLEMENTED, Refusal } from '@/lib/broker/refusal';
import type { Message } from '@/lib/document/message';
import { hasNativeAmqp1, targetAddress } from '@/lib/semantics/amqp1';
import { isDirectReply } from '@/lib/semantics/routing/direct-reply';
import { validateMessage } from '@/lib/semantics/validation/message';
import type { PublisherContext } from '../channels/channel-context';
import { createTrackingId } from '../client/codec';
import { toAmqp1Refusal } from '../error-classification';
import type { TrackedMessage } from '../observer/queue-mirror';
import { encodeAmqp1Message } from './codec';
import type { Amqp1Connection, Amqp1Session } from './connection';

/**
 * RabbitMQ 3's plugin needs a link per address. Beyond this many links, the routing key goes in the subject
 * instead.
 */
const MAX_LINKS = 32;

/** A message that has been sent and has no outcome yet. */
interface PendingPublish {
  tracked: TrackedMessage;
  /** Warren's routing finds no queue for the message, and the broker will not report that in an outcome. */
  isUnroutable: boolean;
  resolve(result: PublishResult): void;
  reject(refusal: Refusal): void;
}

function refuseUnsupported(): never {
  throw new Refusal(NOT_IMPLEMENTED, 'RabbitMQ does not have this over AMQP 1.0.', 'warren');
}

/** A producer's AMQP 1.0 session. It reports each publish and each outcome to the observer. */
export class Amqp1Sender implements PublisherChannel {
  private readonly session: Amqp1Session;
  private readonly mutex = new Mutex();
  private readonly links = new Map<string | undefined, Sender>();
  private readonly pendingPublishes = new Map<Delivery, PendingPublish>();
  private readonly isNative: boolean;
  private roundTrips?: Promise<void>;

  /** With `isPreSettled`, messages are sent settled, so the broker returns no outcomes. */
  constructor(
    connection: Amqp1Connection,
    name: string,
    private readonly isPreSettled: boolean,
    private readonly version: string,
    private readonly context: PublisherContext,
  ) {
    this.isNative = hasNativeAmqp1(version);
    this.session = connection.openSession(name, (refusal) => {
      for (const delivery of this.pendingPublishes.keys()) this.complete(delivery, refusal ?? 'lost');
    });
    for (const outcome of ['accepted', 'released', 'rejected'] as const) {
      this.session.inner.on(outcome, ({ delivery }: EventContext) => {
        const { error } = (delivery?.remote_state ?? {}) as { error?: { info?: { queue?: string } } };
        // An error that names a queue says why that queue refused the message, which is a nack in 0-9-1.
        const isRefusal = error && error.info?.queue === undefined;
        if (delivery) this.complete(delivery, isRefusal ? toAmqp1Refusal(error) : outcome);
      });
    }
  }

  get closed(): boolean {
    return this.session.closed;
  }

  get refusal(): Refusal | undefined {
    return this.session.refusal;
  }

  async publish(message: Message): Promise<PublishResult> {
    const { result } = await this.mutex.run(async () => {
      const { topology, names, beforePublish } = this.context;
      if (!this.closed) await beforePublish(message);
      // Some invalid messages would end the session, and others would crash RabbitMQ 3's plugin.
      const [violation] = validateMessage(message, topology);
      if (violation) throw new Refusal(violation.code, violation.explanation, 'warren');
      const { exchange, routingKey } = message;
      const key = exchange === '' ? names.toBrokerName(routingKey) : routingKey;
      let { address, subject } = targetAddress(this.version, exchange, key);
      if (exchange !== '' && this.links.size >= MAX_LINKS && !this.links.has(address))
        [address, subject] = [targetAddress(this.version, exchange, '').address, key];
      // With native AMQP 1.0, a single link without a target sends each message to its `to` address.
      const link = this.linkTo(this.isNative ? undefined : address);
      while (!this.closed && !link.is_closed() && !link.sendable())
        await this.session.waitForLinkEvent(link, 'sendable');
      if (this.refusal) throw this.refusal;
      return {
        result: this.closed
          ? ('unconfirmed' as const)
          : this.send(link, message, this.isNative ? { to: address } : { subject }),
      };
    });
    return result;
  }

  commit = refuseUnsupported;
  rollback = refuseUnsupported;
  consumeDirectReplies = refuseUnsupported;

  async close(): Promise<void> {
    await this.mutex.run(async () => {
      await this.roundTrips;
      await this.session.roundTrip(this.isNative);
    });
    await this.session.close();
  }

  private linkTo(address: string | undefined): Sender {
    let link = this.links.get(address);
    if (link) return link;
    link = this.session.inner.open_sender({
      target: { address },
      snd_settle_mode: this.isPreSettled ? 1 : 0,
    } as never);
    link.on('sender_close', ({ sender }: EventContext) => {
      this.session.inner.close();
      this.session.end(sender?.error ? toAmqp1Refusal(sender.error) : undefined);
    });
    this.links.set(address, link);
    return link;
  }

  private send(link: Sender, message: Message, addressing: object): Promise<PublishResult> {
    const { topology, names, runTag } = this.context;
    const { correlator } = this.context.observer;
    const trackingId = createTrackingId(runTag, message);
    const encoded = encodeAmqp1Message(message, trackingId, this.isNative, names.toBrokerName);
    // RabbitMQ 3's plugin hides application properties from exchanges.
    const { amqp1ReleasesUnroutable } = topology.profile;
    const asRouted = this.isNative
      ? message
      : { ...message, headers: {}, mandatory: message.mandatory && amqp1ReleasesUnroutable };
    const routes = correlator.routesOf(asRouted);
    const reportsUnroutable = amqp1ReleasesUnroutable && !this.isPreSettled;
    const isUnroutable =
      !reportsUnroutable && routes.queues.size === 0 && topology.isPredictable && !isDirectReply(message);
    const tracked = correlator.recordPublish(asRouted, trackingId, routes);
    const delivery = link.send({ ...encoded, ...addressing });
    return new Promise((resolve, reject) => {
      this.pendingPublishes.set(delivery, { tracked, isUnroutable, resolve, reject });
      if (this.isPreSettled) this.roundTrips ??= this.completeByRoundTrip();
    });
  }

  /** Pre-settled messages get no outcome, so only a round trip shows that they have reached the broker. */
  private async completeByRoundTrip(): Promise<void> {
    do {
      // rhea writes the messages on the next tick.
      await new Promise((resolve) => setImmediate(resolve));
      // rhea marks a delivery as settled when it is written. Skip those that still wait for credit, because
      // the round trip would overtake them.
      const written = [...this.pendingPublishes.keys()].filter((delivery) => delivery.remote_settled);
      await this.session.roundTrip(this.isNative);
      for (const delivery of written) this.complete(delivery, 'sent');
    } while (this.pendingPublishes.size > 0 && !this.closed);
    this.roundTrips = undefined;
  }

  private complete(
    delivery: Delivery,
    outcome: 'accepted' | 'released' | 'rejected' | 'sent' | 'lost' | Refusal,
  ): void {
    const pending = this.pendingPublishes.get(delivery);
    if (!pending) return;
    this.pendingPublishes.delete(delivery);
    const { correlator } = this.context.observer;
    if (outcome instanceof Refusal) {
      correlator.recordResponse(pending.tracked, 'refused');
      return pending.reject(outcome);
    }
    const [response, result] = (
      {
        accepted: ['ack', 'confirmed'],
        released: ['return', 'returned'],
        rejected: ['nack', 'nacked'],
        sent: ['taken', 'sent'],
        lost: ['lost', 'unconfirmed'],
      } as const
    )[outcome];
    correlator.recordResponse(
      pending.tracked,
      pending.isUnroutable && outcome !== 'lost' ? 'no-route' : response,
    );
    pending.resolve(result);
  }
}
