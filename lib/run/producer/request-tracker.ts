import type { Cancel } from '@/lib/broker/clock';
import type { ConsumerChannel } from '@/lib/broker/consumer-channel';
import { logRefusal } from '@/lib/broker/log-refusal';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import { refOf } from '@/lib/document/identity';
import type { Producer } from '@/lib/document/producer';
import { DIRECT_REPLY_TO } from '@/lib/semantics/routing/direct-reply';
import { Inbox } from '../client/inbox';
import type { MessageDraft } from '../client/publish';
import type { RecoveringConnection } from '../client/recovering-connection';
import type { RunContext } from '../run-context';

const REPLY_CREDIT = 100;

interface PendingRequest {
  message: number;
  sentAt: number;
  missingReplies: number;
  cancel: Cancel;
}

/** Tracks a producer's requests that are waiting for replies, and subscribes to its reply queue. */
export class RequestTracker {
  readonly inbox = new Inbox();
  /** By correlation id, oldest first. A producer's properties may give many requests the same id. */
  private readonly pending = new Map<string, Set<PendingRequest>>();
  private requestCount = 0;
  private subscription?: { queue: string; channel: ConsumerChannel };

  constructor(
    private readonly context: RunContext,
    private readonly producer: { readonly settings: Producer },
    private readonly connection: RecoveringConnection,
  ) {}

  /** Adds `correlation_id` and `reply_to`, if the producer sends requests. */
  addRequestProperties(draft: MessageDraft): MessageDraft {
    const { request, name } = this.producer.settings;
    if (!request) return draft;
    const { correlation_id = `${name.slice(0, 60)}-${++this.requestCount}` } = draft.properties;
    return {
      ...draft,
      properties: { ...draft.properties, correlation_id, reply_to: request.reply_queue ?? DIRECT_REPLY_TO },
    };
  }

  /** Starts a request's timeout. A retry replaces the earlier attempt. */
  awaitReplies(message: number, { properties: { correlation_id: id }, follows }: MessageDraft): void {
    const { request } = this.producer.settings;
    if (!request || id === undefined) return;
    for (const old of follows === undefined ? [] : (this.pending.get(id) ?? []))
      if (old.message === follows) this.forget(id, old);
    const { timeout_ms: ms, replies: missingReplies } = request;
    const cancel = this.context.tasks.runAfter(ms, () => {
      const { vhost, name: producer } = this.producer.settings;
      this.forget(id, pending);
      this.context.emit({ type: 'timed-out', vhost, producer, message, ms });
    });
    const pending = { message, sentAt: this.context.clock.now(), missingReplies, cancel };
    this.pending.set(id, (this.pending.get(id) ?? new Set()).add(pending));
  }

  onReply(message: number, content: ReceivedMessage, direct: boolean): void {
    const { vhost, name: producer } = this.producer.settings;
    const id = content.properties.correlation_id;
    const [pending] = id === undefined ? [] : (this.pending.get(id) ?? []);
    let ms: number | undefined;
    if (pending && id !== undefined && --pending.missingReplies === 0) {
      ms = Math.round(this.context.clock.now()) - Math.round(pending.sentAt);
      this.forget(id, pending);
    }
    this.inbox.add(content);
    const { routing_key: routingKey } = content;
    this.context.emit({
      type: 'replied',
      vhost,
      producer,
      message,
      request: pending?.message,
      ms,
      routingKey,
      direct,
    });
  }

  /**
   * Subscribes to the reply queue in the settings, and cancels any other. A Refusal is logged and then
   * thrown.
   */
  async subscribe(): Promise<void> {
    const { settings } = this.producer;
    const queue = settings.request?.reply_queue;
    this.subscription?.channel.rename(settings.name);
    if (this.subscription?.queue === queue && !this.subscription?.channel.closed) return;
    await this.unsubscribe();
    if (queue === undefined) return;
    let channel: ConsumerChannel | undefined;
    const onEnded = (): void => {
      if (this.subscription?.channel === channel) this.subscription = undefined;
      this.context.tasks.runSoon(() => this.connection.closeChannel(channel));
    };
    try {
      channel = await this.connection.openConsumer(
        queue,
        `replies from ${queue}`,
        { consumer: settings.name, toProducer: true },
        {
          onSubscribed: () => undefined,
          onDelivery: ({ message, content }) => this.onReply(message, content, false),
          onCancel: onEnded,
          onClose: onEnded,
        },
      );
      const credit = settings.protocol === '1.0' && { protocol: settings.protocol, prefetch: REPLY_CREDIT };
      await channel.consume({
        queue,
        autoAck: true,
        prefetch: 0,
        exclusive: false,
        arguments: {},
        ...credit,
      });
      this.subscription = { queue, channel };
    } catch (error) {
      await this.connection.closeChannel(channel);
      throw logRefusal(this.context.emit, refOf('producer', settings), error);
    }
  }

  async unsubscribe(): Promise<void> {
    const { subscription } = this;
    this.subscription = undefined;
    await this.connection.closeChannel(subscription?.channel);
  }

  /**
   * The channel closed with the connection. Requests keep waiting, because the reply queue may still exist.
   */
  onLost(): void {
    this.subscription = undefined;
  }

  stop(): void {
    for (const pending of this.pending.values()) for (const { cancel } of pending) cancel();
    this.pending.clear();
  }

  private forget(id: string, pending: PendingRequest): void {
    const all = this.pending.get(id);
    pending.cancel();
    all?.delete(pending);
    if (all?.size === 0) this.pending.delete(id);
  }
}
