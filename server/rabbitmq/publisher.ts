import type { Channel, ConfirmChannel, Message as AmqpMessage } from 'amqplib';
import { objectionsToMessage } from '@/lib/checks/objections/message';
import type { Message } from '@/lib/document/message';
import { isDirectReply, REPLY_TO } from '@/lib/routing/direct-reply';
import type { Routes } from '@/lib/routing/route';
import type { Answer, PublisherChannel, PublishMode, ReceivedMessage, Refusal } from '@/lib/run/broker';
import { Serial } from '@/lib/run/serial';
import type { Connection } from './connection';
import type { Objects } from './objects';
import type { Tracked } from './observer/book';
import type { Ledger, Verdict } from './observer/ledger';
import type { Observer } from './observer/observer';
import { repliesOrTraces, tracingBreaksReplies } from './observer/firehose';
import { tx } from './transactions';
import { decode, encode, ID_HEADER, markOf } from './wire';

export interface PublisherContext {
  runTag: string;
  objects: Objects;
  ledger: Ledger;
  observer: Observer;
  /** The channels that listen for direct replies. */
  listeners: Set<Publisher>;
  /** Awaited before each publish. It throws a Refusal for a message that the run may not send. */
  admit(message: Message): Promise<void>;
}

/** A message that has been sent and has no response from the broker yet. */
interface Flight {
  message: Message;
  /** Absent in a transaction, whose messages are tracked only from the commit. */
  tracked?: Tracked;
  resolve(answer: Answer | Promise<Answer>): void;
  reject(refusal: Refusal): void;
}

/** A producer's AMQP 0-9-1 channel. It reports each publish and each response to the observer. */
export class Publisher implements PublisherChannel {
  closed = false;
  refusal?: Refusal;
  private channel!: Channel;
  private listens = false;
  /** Keeps messages in order while each awaits `beforePublish`. */
  private readonly turns = new Serial();
  private readonly flights = new Set<Flight>();
  private readonly returned = new Set<unknown>();
  private uncommitted: { message: Message; routes: Routes }[] = [];
  private isAsking = false;

  private constructor(
    private readonly mode: PublishMode,
    private readonly connection: Connection,
    private readonly context: PublisherContext,
  ) {}

  static async open(
    connection: Connection,
    name: string,
    mode: PublishMode,
    context: PublisherContext,
  ): Promise<Publisher> {
    const publisher = new Publisher(mode, connection, context);
    const channel = (publisher.channel = await connection.channel(
      name,
      (model): Promise<Channel> =>
        mode === 'confirm' ? model.createConfirmChannel() : model.createChannel(),
      (refusal) => (publisher.refusal = refusal),
    ));
    // Run before amqplib's own listener, which fails the unconfirmed messages in the same way as a nack.
    channel.prependListener('close', () => publisher.onClosed());
    channel.on('return', (message: AmqpMessage) =>
      publisher.returned.add(message.properties.headers?.[ID_HEADER]),
    );
    if (mode === 'transaction') await publisher.call(() => tx(channel, 'select'));
    return publisher;
  }

  async publish(message: Message): Promise<Answer> {
    const { answer } = await this.turns.run(async () => {
      if (!this.isDown) await this.context.admit(message);
      return { answer: this.write(message) };
    });
    return answer;
  }

  commit(): Promise<'committed' | 'returned' | 'unconfirmed'> {
    return this.turns.run(async () => {
      const { ledger, runTag } = this.context;
      const messages = this.uncommitted.splice(0);
      if (!this.isUsable()) return 'unconfirmed';
      const all = messages.map(({ message, routes }) =>
        ledger.publishing(message, markOf(runTag, message), routes),
      );
      const isOk = await tx(this.channel, 'commit').then(
        () => true,
        () => false,
      );
      const wasApplied = isOk || this.refusal?.message.includes('partial tx completion');
      const returned = all.some(({ mark, mandatory }) => mandatory && this.returned.has(mark));
      for (const tracked of all) {
        const verdict = wasApplied ? 'taken' : this.refusal ? 'refused' : 'lost';
        ledger.answered(tracked, this.returned.delete(tracked.mark) ? 'return' : verdict);
      }
      if (this.refusal) throw this.refusal;
      return isOk ? (returned ? 'returned' : 'committed') : 'unconfirmed';
    });
  }

  rollback(): Promise<void> {
    return this.turns.run(async () => {
      this.uncommitted = [];
      // A rollback fails only if the channel has closed, which also rolls back.
      if (!this.isDown) await tx(this.channel, 'rollback').catch(() => undefined);
    });
  }

  async listen(onReply: (message: number, content: ReceivedMessage) => void): Promise<void> {
    const { ledger, observer, objects, listeners } = this.context;
    if (ledger.isTracing && tracingBreaksReplies(this.connection.version)) throw repliesOrTraces();
    const onMessage = (message: AmqpMessage | null): void => {
      const arrival = message && decode(message, objects.names.label);
      if (arrival) observer.repliedDirectly(arrival, (id) => onReply(id, arrival.content));
    };
    await this.call(() => this.channel.consume(REPLY_TO, onMessage, { noAck: true }));
    this.listens = true;
    listeners.add(this);
  }

  async close(): Promise<void> {
    // Wait for the responses to pending publishes first.
    await this.turns.run(() => (this.flights.size > 0 ? this.roundTrip() : undefined));
    if (!this.isDown) await this.channel.close().catch(() => undefined);
  }

  /** Resolves when the broker has processed everything written so far. */
  private async roundTrip(): Promise<void> {
    if (!this.isDown) await this.channel.prefetch(0).catch(() => undefined);
  }

  private get isDown(): boolean {
    return this.closed || this.connection.closed;
  }

  /** Throws the refusal that closed the channel, if any. Otherwise returns whether the channel is open. */
  private isUsable(): boolean {
    if (this.refusal) throw this.refusal;
    return !this.isDown;
  }

  private async call(action: () => Promise<unknown>): Promise<void> {
    try {
      await action();
    } catch (error) {
      throw this.connection.translate(error);
    }
  }

  private write(message: Message): Promise<Answer> | Answer {
    if (!this.isUsable()) return 'unconfirmed';
    const { ledger, objects, runTag } = this.context;
    const mark = markOf(runTag, message);
    const frames = encode(message, mark, objects.onBroker);
    if (this.mode === 'transaction') {
      this.uncommitted.push({ message, routes: ledger.routesOf(message) });
      // Skip the round trip where possible, because it would distort the measured cost of a transaction.
      if (this.flights.size === 0 && !this.mayBeRefused(message)) {
        this.channel.publish(...frames);
        return 'uncommitted';
      }
    }
    return new Promise((resolve, reject) => {
      const tracked = this.mode === 'transaction' ? undefined : ledger.publishing(message, mark);
      const flight = { message, tracked, resolve, reject };
      this.flights.add(flight);
      if (this.mode === 'confirm')
        return void (this.channel as ConfirmChannel).publish(...frames, (error) =>
          this.land(flight, error ? 'nack' : 'ack'),
        );
      this.channel.publish(...frames);
      void this.askAfterFlights();
    });
  }

  /** Without confirms, only a round trip shows that a message was neither returned nor refused. */
  private async askAfterFlights(): Promise<void> {
    if (this.isAsking) return;
    this.isAsking = true;
    while (this.flights.size > 0 && !this.isDown) {
      const asked = [...this.flights];
      await this.roundTrip();
      for (const flight of this.isDown ? [] : asked) this.land(flight, 'taken');
    }
    this.isAsking = false;
  }

  /**
   * Completes a pending publish. It is called synchronously, because a promise would run after the
   * connection's later frames.
   */
  private land(flight: Flight, verdict: Exclude<Verdict, 'refused' | 'return' | 'no-route'>): void {
    const { message, tracked, resolve } = flight;
    if (!this.flights.delete(flight)) return;
    if (!tracked) return resolve('uncommitted');
    const returned = this.returned.delete(tracked.mark);
    const confirmation = verdict === 'ack' ? 'confirmed' : verdict === 'nack' ? 'nacked' : 'unconfirmed';
    const answer = returned && message.mandatory ? 'returned' : this.mode === 'plain' ? 'sent' : confirmation;
    const { ledger, listeners } = this.context;
    if (!isDirectReply(message)) {
      ledger.answered(tracked, returned ? 'return' : verdict);
      return resolve(answer);
    }
    const arrivals = Promise.all([...listeners].map((listener) => listener.roundTrip()));
    resolve(
      arrivals.then(() => {
        // Warren can see that a reply did not arrive only if the address is a producer's of this run.
        const isDropped = verdict !== 'lost' && !tracked.replied && ledger.replies.isOwn(message.routingKey);
        ledger.answered(tracked, returned ? 'return' : isDropped ? 'no-route' : verdict);
        return answer;
      }),
    );
  }

  private mayBeRefused(message: Message): boolean {
    const { user_id, reply_to } = message.properties;
    const objections = objectionsToMessage(message, this.context.objects.topology);
    return objections.length > 0 || user_id !== undefined || (reply_to === REPLY_TO && !this.listens);
  }

  /**
   * The broker does not say which message it refused. It accepted the messages before that message, and none
   * after it.
   */
  private onClosed(): void {
    const { refusal, context } = this;
    const flights = [...this.flights];
    this.closed = true;
    context.listeners.delete(this);
    const culprit = Math.max(
      0,
      flights.findIndex(({ message }) => this.mayBeRefused(message)),
    );
    for (const [index, flight] of flights.entries()) {
      if (!refusal || index < culprit) {
        this.land(flight, refusal ? 'taken' : 'lost');
        continue;
      }
      this.flights.delete(flight);
      if (flight.tracked) context.ledger.answered(flight.tracked, 'refused');
      flight.reject(refusal);
    }
  }
}
