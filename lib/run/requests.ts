import { refOf } from '../document/identity';
import type { Producer } from '../document/producer';
import { REPLY_TO } from '../routing/direct-reply';
import type { ConsumerChannel, ReceivedMessage } from './broker';
import type { Cancel } from './clock';
import { Inbox } from './inbox';
import type { Draft } from './publish';
import { report } from './refusals';
import type { Stage } from './stage';
import type { Uplink } from './uplink';

const REPLY_CREDIT = 100;

interface Waiting {
  message: number;
  since: number;
  missing: number;
  cancel: Cancel;
}

/** Tracks a producer's requests that are waiting for replies, and subscribes to its reply queue. */
export class Requests {
  readonly inbox = new Inbox();
  /** By correlation id, oldest first. A producer's properties may give many requests the same id. */
  private readonly waiting = new Map<string, Set<Waiting>>();
  private made = 0;
  private reading?: { queue: string; channel: ConsumerChannel };

  constructor(
    private readonly stage: Stage,
    private readonly producer: { readonly settings: Producer },
    private readonly uplink: Uplink,
  ) {}

  /** Adds `correlation_id` and `reply_to`, if the producer sends requests. */
  stamp(draft: Draft): Draft {
    const { request, name } = this.producer.settings;
    if (!request) return draft;
    const { correlation_id = `${name.slice(0, 60)}-${++this.made}` } = draft.properties;
    return {
      ...draft,
      properties: { ...draft.properties, correlation_id, reply_to: request.reply_queue ?? REPLY_TO },
    };
  }

  /** Starts a request's timeout. A retry replaces the earlier attempt. */
  sent(message: number, { properties: { correlation_id: id }, follows }: Draft): void {
    const { request } = this.producer.settings;
    if (!request || id === undefined) return;
    for (const old of follows === undefined ? [] : (this.waiting.get(id) ?? []))
      if (old.message === follows) this.forget(id, old);
    const { timeout_ms: ms, replies: missing } = request;
    const cancel = this.stage.errands.later(ms, () => {
      const { vhost, name: producer } = this.producer.settings;
      this.forget(id, waiting);
      this.stage.emit({ type: 'timed-out', vhost, producer, message, ms });
    });
    const waiting = { message, since: this.stage.clock.now(), missing, cancel };
    this.waiting.set(id, (this.waiting.get(id) ?? new Set()).add(waiting));
  }

  receive(message: number, content: ReceivedMessage, direct: boolean): void {
    const { vhost, name: producer } = this.producer.settings;
    const id = content.properties.correlation_id;
    const [waiting] = id === undefined ? [] : (this.waiting.get(id) ?? []);
    let ms: number | undefined;
    if (waiting && id !== undefined && --waiting.missing === 0) {
      ms = Math.round(this.stage.clock.now()) - Math.round(waiting.since);
      this.forget(id, waiting);
    }
    this.inbox.add(content);
    const { routing_key: routingKey } = content;
    this.stage.emit({
      type: 'replied',
      vhost,
      producer,
      message,
      request: waiting?.message,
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
    this.reading?.channel.rename(settings.name);
    if (this.reading?.queue === queue && !this.reading?.channel.closed) return;
    await this.unsubscribe();
    if (queue === undefined) return;
    let channel: ConsumerChannel | undefined;
    const ended = (): void => {
      if (this.reading?.channel === channel) this.reading = undefined;
      this.stage.errands.soon(() => this.uplink.release(channel));
    };
    try {
      channel = await this.uplink.openConsumer(
        queue,
        `replies from ${queue}`,
        { consumer: settings.name, toProducer: true },
        {
          onSubscribed: () => undefined,
          onDelivery: ({ message, content }) => this.receive(message, content, false),
          onCancel: ended,
          onClose: ended,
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
      this.reading = { queue, channel };
    } catch (error) {
      await this.uplink.release(channel);
      throw report(this.stage.emit, refOf('producer', settings), error);
    }
  }

  async unsubscribe(): Promise<void> {
    const { reading } = this;
    this.reading = undefined;
    await this.uplink.release(reading?.channel);
  }

  /**
   * The channel closed with the connection. Requests keep waiting, because the reply queue may still exist.
   */
  onLost(): void {
    this.reading = undefined;
  }

  stop(): void {
    for (const waiting of this.waiting.values()) for (const { cancel } of waiting) cancel();
    this.waiting.clear();
  }

  private forget(id: string, waiting: Waiting): void {
    const all = this.waiting.get(id);
    waiting.cancel();
    all?.delete(waiting);
    if (all?.size === 0) this.waiting.delete(id);
  }
}
