import type { Channel, ConfirmChannel, Message as AmqpMessage } from 'amqplib';
import { Mutex } from '@/lib/broker/mutex';
import type { PublishResult, PublisherChannel, PublishMode } from '@/lib/broker/publisher-channel';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import type { Refusal } from '@/lib/broker/refusal';
import type { Message } from '@/lib/document/message';
import { isDirectReply, DIRECT_REPLY_TO } from '@/lib/semantics/routing/direct-reply';
import type { Routes } from '@/lib/semantics/routing/route';
import { validateMessage } from '@/lib/semantics/validation/message';
import { decodeMessage, encodeMessage, ID_HEADER, createTrackingId } from '../client/codec';
import type { AmqpConnection } from '../client/connection';
import { sendTx } from '../client/transactions';
import type { BrokerResponse } from '../observer/evidence-correlator';
import { directReplyConflict, tracingBreaksReplies } from '../observer/firehose';
import type { TrackedMessage } from '../observer/queue-mirror';
import type { PublisherContext, ReplyListener } from './channel-context';

/** A message that has been sent and has no response from the broker yet. */
interface PendingPublish {
  message: Message;
  /** Absent in a transaction, whose messages are tracked only from the commit. */
  tracked?: TrackedMessage;
  resolve(result: PublishResult | Promise<PublishResult>): void;
  reject(refusal: Refusal): void;
}

/** A producer's AMQP 0-9-1 channel. It reports each publish and each response to the observer. */
export class RabbitPublisherChannel implements PublisherChannel, ReplyListener {
  closed = false;
  refusal?: Refusal;
  private channel!: Channel;
  private listensForReplies = false;
  /** Keeps messages in order while each awaits `beforePublish`. */
  private readonly mutex = new Mutex();
  private readonly pendingPublishes = new Set<PendingPublish>();
  private readonly returned = new Set<unknown>();
  private uncommitted: { message: Message; routes: Routes }[] = [];
  private isRoundTripping = false;

  private constructor(
    private readonly mode: PublishMode,
    private readonly connection: AmqpConnection,
    private readonly context: PublisherContext,
  ) {}

  static async open(
    connection: AmqpConnection,
    name: string,
    mode: PublishMode,
    context: PublisherContext,
  ): Promise<RabbitPublisherChannel> {
    const publisher = new RabbitPublisherChannel(mode, connection, context);
    const channel = (publisher.channel = await connection.openChannel(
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
    if (mode === 'transaction') await publisher.call(() => sendTx(channel, 'select'));
    return publisher;
  }

  async publish(message: Message): Promise<PublishResult> {
    const { result } = await this.mutex.run(async () => {
      if (!this.isDown) await this.context.beforePublish(message);
      return { result: this.write(message) };
    });
    return result;
  }

  commit(): Promise<'committed' | 'returned' | 'unconfirmed'> {
    return this.mutex.run(async () => {
      const { correlator } = this.context.observer;
      const { runTag } = this.context;
      const messages = this.uncommitted.splice(0);
      if (!this.checkUsable()) return 'unconfirmed';
      const all = messages.map(({ message, routes }) =>
        correlator.recordPublish(message, createTrackingId(runTag, message), routes),
      );
      const isOk = await sendTx(this.channel, 'commit').then(
        () => true,
        () => false,
      );
      const wasApplied = isOk || this.refusal?.reason?.kind === 'partial-commit';
      const returned = all.some(({ trackingId, mandatory }) => mandatory && this.returned.has(trackingId));
      for (const tracked of all) {
        const response = wasApplied ? 'taken' : this.refusal ? 'refused' : 'lost';
        correlator.recordResponse(tracked, this.returned.delete(tracked.trackingId) ? 'return' : response);
      }
      if (this.refusal) throw this.refusal;
      return isOk ? (returned ? 'returned' : 'committed') : 'unconfirmed';
    });
  }

  rollback(): Promise<void> {
    return this.mutex.run(async () => {
      this.uncommitted = [];
      // A rollback fails only if the channel has closed, which also rolls back.
      if (!this.isDown) await sendTx(this.channel, 'rollback').catch(() => undefined);
    });
  }

  async consumeDirectReplies(onReply: (message: number, content: ReceivedMessage) => void): Promise<void> {
    const { observer, names, replyListeners } = this.context;
    if (observer.correlator.isTracing && tracingBreaksReplies(this.connection.version))
      throw directReplyConflict();
    const onMessage = (message: AmqpMessage | null): void => {
      const arrival = message && decodeMessage(message, names.toDocumentName);
      if (arrival) observer.onDirectReply(arrival, (id) => onReply(id, arrival.content));
    };
    await this.call(() => this.channel.consume(DIRECT_REPLY_TO, onMessage, { noAck: true }));
    this.listensForReplies = true;
    replyListeners.add(this);
  }

  async close(): Promise<void> {
    // Wait for the responses to pending publishes first.
    await this.mutex.run(() => (this.pendingPublishes.size > 0 ? this.roundTrip() : undefined));
    if (!this.isDown) await this.channel.close().catch(() => undefined);
  }

  /** Resolves when the broker has processed everything written so far. */
  async roundTrip(): Promise<void> {
    if (!this.isDown) await this.channel.prefetch(0).catch(() => undefined);
  }

  private get isDown(): boolean {
    return this.closed || this.connection.closed;
  }

  /** Throws the refusal that closed the channel, if any. Otherwise returns whether the channel is open. */
  private checkUsable(): boolean {
    if (this.refusal) throw this.refusal;
    return !this.isDown;
  }

  private async call(action: () => Promise<unknown>): Promise<void> {
    try {
      await action();
    } catch (error) {
      throw this.connection.toRunError(error);
    }
  }

  private write(message: Message): Promise<PublishResult> | PublishResult {
    if (!this.checkUsable()) return 'unconfirmed';
    const { names, runTag } = this.context;
    const { correlator } = this.context.observer;
    const trackingId = createTrackingId(runTag, message);
    const frames = encodeMessage(message, trackingId, names.toBrokerName);
    if (this.mode === 'transaction') {
      this.uncommitted.push({ message, routes: correlator.routesOf(message) });
      // Skip the round trip where possible, because it would distort the measured cost of a transaction.
      if (this.pendingPublishes.size === 0 && !this.mayBeRefused(message)) {
        this.channel.publish(...frames);
        return 'uncommitted';
      }
    }
    return new Promise((resolve, reject) => {
      const tracked = this.mode === 'transaction' ? undefined : correlator.recordPublish(message, trackingId);
      const pending = { message, tracked, resolve, reject };
      this.pendingPublishes.add(pending);
      if (this.mode === 'confirm')
        return void (this.channel as ConfirmChannel).publish(...frames, (error) =>
          this.complete(pending, error ? 'nack' : 'ack'),
        );
      this.channel.publish(...frames);
      void this.completeByRoundTrip();
    });
  }

  /** Without confirms, only a round trip shows that a message was neither returned nor refused. */
  private async completeByRoundTrip(): Promise<void> {
    if (this.isRoundTripping) return;
    this.isRoundTripping = true;
    while (this.pendingPublishes.size > 0 && !this.isDown) {
      const written = [...this.pendingPublishes];
      await this.roundTrip();
      for (const pending of this.isDown ? [] : written) this.complete(pending, 'taken');
    }
    this.isRoundTripping = false;
  }

  /**
   * Completes a pending publish. It is called synchronously, because a promise would run after the
   * connection's later frames.
   */
  private complete(
    pending: PendingPublish,
    response: Exclude<BrokerResponse, 'refused' | 'return' | 'no-route'>,
  ): void {
    const { message, tracked, resolve } = pending;
    if (!this.pendingPublishes.delete(pending)) return;
    if (!tracked) return resolve('uncommitted');
    const returned = this.returned.delete(tracked.trackingId);
    const confirmation = response === 'ack' ? 'confirmed' : response === 'nack' ? 'nacked' : 'unconfirmed';
    const result = returned && message.mandatory ? 'returned' : this.mode === 'plain' ? 'sent' : confirmation;
    const { replyListeners } = this.context;
    const { correlator } = this.context.observer;
    if (!isDirectReply(message)) {
      correlator.recordResponse(tracked, returned ? 'return' : response);
      return resolve(result);
    }
    const arrivals = Promise.all([...replyListeners].map((listener) => listener.roundTrip()));
    resolve(
      arrivals.then(() => {
        // Warren can see that a reply did not arrive only if the address is a producer's of this run.
        const isDropped =
          response !== 'lost' &&
          !tracked.arrivedAsReply &&
          correlator.replies.isOwnAddress(message.routingKey);
        correlator.recordResponse(tracked, returned ? 'return' : isDropped ? 'no-route' : response);
        return result;
      }),
    );
  }

  private mayBeRefused(message: Message): boolean {
    const { user_id, reply_to } = message.properties;
    const violations = validateMessage(message, this.context.topology);
    return (
      violations.length > 0 ||
      user_id !== undefined ||
      (reply_to === DIRECT_REPLY_TO && !this.listensForReplies)
    );
  }

  /**
   * The broker does not say which message it refused. It accepted the messages before that message, and none
   * after it.
   */
  private onClosed(): void {
    const { refusal, context } = this;
    const pendingPublishes = [...this.pendingPublishes];
    this.closed = true;
    context.replyListeners.delete(this);
    const refusedIndex = Math.max(
      0,
      pendingPublishes.findIndex(({ message }) => this.mayBeRefused(message)),
    );
    for (const [index, pending] of pendingPublishes.entries()) {
      if (!refusal || index < refusedIndex) {
        this.complete(pending, refusal ? 'taken' : 'lost');
        continue;
      }
      this.pendingPublishes.delete(pending);
      if (pending.tracked) context.observer.correlator.recordResponse(pending.tracked, 'refused');
      pending.reject(refusal);
    }
  }
}
