import type { Delivery, EventContext, Sender } from 'rhea';
import { objectionsToMessage } from '@/lib/checks/objections/message';
import type { Message } from '@/lib/document/message';
import { isNative, targetAddress } from '@/lib/routing/amqp1';
import { isDirectReply } from '@/lib/routing/direct-reply';
import { NOT_IMPLEMENTED, Refusal, type Answer, type PublisherChannel } from '@/lib/run/broker';
import { Serial } from '@/lib/run/serial';
import type { Tracked } from '../observer/book';
import type { PublisherContext } from '../publisher';
import { markOf } from '../wire';
import type { Amqp1Connection, Lane } from './connection';
import { encode, refusalOf } from './wire';

/**
 * RabbitMQ 3's plugin needs a link per address. Beyond this many links, the routing key goes in the subject
 * instead.
 */
const MOST_LINKS = 32;

/** A message that has been sent and has no outcome yet. */
interface Flight {
  tracked: Tracked;
  /** Warren's routing finds no queue for the message, and the broker will not report that in an outcome. */
  isUnroutable: boolean;
  resolve(answer: Answer): void;
  reject(refusal: Refusal): void;
}

function lacking(): never {
  throw new Refusal(NOT_IMPLEMENTED, 'RabbitMQ does not have this over AMQP 1.0.', 'warren');
}

/** A producer's AMQP 1.0 session. It reports each publish and each outcome to the observer. */
export class Amqp1Sender implements PublisherChannel {
  private readonly lane: Lane;
  private readonly turns = new Serial();
  private readonly links = new Map<string | undefined, Sender>();
  private readonly flights = new Map<Delivery, Flight>();
  private readonly isNative: boolean;
  private asking?: Promise<void>;

  /** With `isPreSettled`, messages are sent settled, so the broker returns no outcomes. */
  constructor(
    connection: Amqp1Connection,
    name: string,
    private readonly isSettled: boolean,
    private readonly version: string,
    private readonly context: PublisherContext,
  ) {
    this.isNative = isNative(version);
    this.lane = connection.openLane(name, (refusal) => {
      for (const delivery of this.flights.keys()) this.land(delivery, refusal ?? 'lost');
    });
    for (const outcome of ['accepted', 'released', 'rejected'] as const) {
      this.lane.session.on(outcome, ({ delivery }: EventContext) => {
        const { error } = (delivery?.remote_state ?? {}) as { error?: unknown };
        if (delivery) this.land(delivery, error ? refusalOf(error) : outcome);
      });
    }
  }

  get closed(): boolean {
    return this.lane.closed;
  }

  get refusal(): Refusal | undefined {
    return this.lane.refusal;
  }

  async publish(message: Message): Promise<Answer> {
    const { answer } = await this.turns.run(async () => {
      const { objects, admit } = this.context;
      if (!this.closed) await admit(message);
      // Some invalid messages would end the session, and others would crash RabbitMQ 3's plugin.
      const [objection] = objectionsToMessage(message, objects.topology);
      if (objection) throw new Refusal(objection.code, objection.explanation, 'warren');
      const { exchange, routingKey } = message;
      const key = exchange === '' ? objects.onBroker(routingKey) : routingKey;
      let { address, subject } = targetAddress(this.version, exchange, key);
      if (exchange !== '' && this.links.size >= MOST_LINKS && !this.links.has(address))
        [address, subject] = [targetAddress(this.version, exchange, '').address, key];
      // With native AMQP 1.0, a single link without a target sends each message to its `to` address.
      const link = this.linkTo(this.isNative ? undefined : address);
      while (!this.closed && !link.is_closed() && !link.sendable()) await this.lane.until(link, 'sendable');
      if (this.refusal) throw this.refusal;
      return {
        answer: this.closed
          ? ('unconfirmed' as const)
          : this.send(link, message, this.isNative ? { to: address } : { subject }),
      };
    });
    return answer;
  }

  commit = lacking;
  rollback = lacking;
  listen = lacking;

  async close(): Promise<void> {
    await this.turns.run(async () => {
      await this.asking;
      await this.lane.roundTrip(this.isNative);
    });
    await this.lane.close();
  }

  private linkTo(address: string | undefined): Sender {
    let link = this.links.get(address);
    if (link) return link;
    link = this.lane.session.open_sender({
      target: { address },
      snd_settle_mode: this.isSettled ? 1 : 0,
    } as never);
    link.on('sender_close', ({ sender }: EventContext) => {
      this.lane.session.close();
      this.lane.end(sender?.error ? refusalOf(sender.error) : undefined);
    });
    this.links.set(address, link);
    return link;
  }

  private send(link: Sender, message: Message, addressing: object): Promise<Answer> {
    const { ledger, objects, runTag } = this.context;
    const mark = markOf(runTag, message);
    const encoded = encode(message, mark, this.isNative, objects.onBroker);
    // RabbitMQ 3's plugin hides application properties from exchanges, and accepts unroutable messages.
    const seen = this.isNative ? message : { ...message, headers: {}, mandatory: false };
    const routes = ledger.routesOf(seen);
    const isTold = this.isNative && !this.isSettled;
    const isUnroutable =
      !isTold && routes.queues.size === 0 && objects.topology.isPredictable && !isDirectReply(message);
    const tracked = ledger.publishing(seen, mark, routes);
    const delivery = link.send({ ...encoded, ...addressing });
    return new Promise((resolve, reject) => {
      this.flights.set(delivery, { tracked, isUnroutable, resolve, reject });
      if (this.isSettled) this.asking ??= this.askAfterFlights();
    });
  }

  /** Pre-settled messages get no outcome, so only a round trip shows that they have reached the broker. */
  private async askAfterFlights(): Promise<void> {
    do {
      // rhea writes the messages on the next tick.
      await new Promise((resolve) => setImmediate(resolve));
      // rhea marks a delivery as settled when it is written. Skip those that still wait for credit, because
      // the round trip would overtake them.
      const written = [...this.flights.keys()].filter((delivery) => delivery.remote_settled);
      await this.lane.roundTrip(this.isNative);
      for (const delivery of written) this.land(delivery, 'sent');
    } while (this.flights.size > 0 && !this.closed);
    this.asking = undefined;
  }

  private land(
    delivery: Delivery,
    fate: 'accepted' | 'released' | 'rejected' | 'sent' | 'lost' | Refusal,
  ): void {
    const flight = this.flights.get(delivery);
    if (!flight) return;
    this.flights.delete(delivery);
    const { ledger } = this.context;
    if (fate instanceof Refusal) {
      ledger.answered(flight.tracked, 'refused');
      return flight.reject(fate);
    }
    const [verdict, answer] = (
      {
        accepted: ['ack', 'confirmed'],
        released: ['return', 'returned'],
        rejected: ['nack', 'nacked'],
        sent: ['taken', 'sent'],
        lost: ['lost', 'unconfirmed'],
      } as const
    )[fate];
    ledger.answered(flight.tracked, flight.isUnroutable && fate !== 'lost' ? 'no-route' : verdict);
    flight.resolve(answer);
  }
}
