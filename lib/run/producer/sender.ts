import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import { logRefusal } from '@/lib/broker/log-refusal';
import { Mutex } from '@/lib/broker/mutex';
import type { PublishResult, PublisherChannel, PublishMode } from '@/lib/broker/publisher-channel';
import { Refusal } from '@/lib/broker/refusal';
import { refOf } from '@/lib/document/identity';
import { limits } from '@/lib/document/limits';
import type { Producer, SafetyMode } from '@/lib/document/producer';
import type { MessageDraft } from '../client/publish';
import type { RecoveringConnection } from '../client/recovering-connection';
import type { RunContext } from '../run-context';
import { CHUNK_SIZE, ChannelWriter, type PendingPublish } from './channel-writer';
import type { RequestTracker } from './request-tracker';
import { RetryScheduler, type PublishAttempt } from './retry-scheduler';

export type SendResult = PublishResult | 'committed' | 'unsent' | Refusal;

export interface SendReport {
  /** The results of the messages' first attempts, and of the commits. */
  results: SendResult[];
  ms: number;
  /** How many times the sender waited for the broker. */
  waits: number;
}

const modes: Record<SafetyMode, PublishMode> = {
  none: 'plain',
  'confirm-each': 'confirm',
  'confirm-batch': 'confirm',
  'confirm-async': 'confirm',
  transaction: 'transaction',
};

const channelNames: Record<PublishMode, string> = {
  plain: 'publishing',
  confirm: 'publishing, with confirms',
  transaction: 'publishing, in transactions',
};

const sessionNames: Record<PublishMode, string> = {
  ...channelNames,
  plain: 'sending, settled',
  confirm: 'sending, with outcomes',
};

const usesDirectReplyTo = ({ request }: Producer): boolean =>
  request !== undefined && request.reply_queue === undefined;
const idsOf = (publishes: PendingPublish[]): number[] => publishes.map(({ id }) => id);
const isFailure = (answer: SendResult): boolean => answer === 'nacked' || answer === 'unconfirmed';

/**
 * Publishes a producer's messages on one channel, and waits for confirms or commits as its `safety` setting
 * requires.
 */
export class Sender {
  /** The number of messages that have no result yet. */
  pendingCount = 0;
  private readonly mutex = new Mutex();
  private readonly retries: RetryScheduler;
  private readonly writer: ChannelWriter;
  private current?: { channel: PublisherChannel; settings: Producer };
  /** The messages in the open batch or transaction. */
  private group: PendingPublish[] = [];

  constructor(
    private readonly context: RunContext,
    private readonly producer: { readonly settings: Producer },
    private readonly connection: RecoveringConnection,
    private readonly requests: RequestTracker,
  ) {
    this.retries = new RetryScheduler(context, producer, (attempts) => this.sendAttempts(attempts, true));
    this.writer = new ChannelWriter(context, producer, connection, requests, this.retries);
  }

  get hasOpenGroup(): boolean {
    return this.group.length > 0;
  }

  /** With `flush`, a batch or transaction is completed even if it is not full. */
  send(drafts: MessageDraft[], flush: boolean): Promise<SendReport> {
    return this.sendAttempts(
      drafts.map((draft) => ({ draft: this.requests.addRequestProperties(draft), attempt: 1 })),
      flush,
    );
  }

  commit(): Promise<SendResult> {
    return this.mutex.run(() => (this.connection.isOffline ? 'unsent' : this.commitGroup()));
  }

  rollback(): Promise<void> {
    return this.mutex.run(async () => {
      await this.current?.channel.rollback();
      this.discardGroup('step');
    });
  }

  /** Opens the channels that the settings need, and closes those that they no longer need. */
  prepare(): Promise<unknown> {
    return this.mutex.run(() => this.channel());
  }

  /** The broker rolls back a transaction whose connection is lost. */
  onLost(): void {
    if (this.current?.settings.safety !== 'transaction') return;
    const lost = this.discardGroup('channel-closed');
    if (this.producer.settings.auto_commit) this.retries.schedule(lost);
  }

  stop(): void {
    this.retries.stop();
  }

  private async sendAttempts(attempts: PublishAttempt[], flush: boolean): Promise<SendReport> {
    const { clock, broker } = this.context;
    const pendingResults: Promise<SendResult>[] = [];
    let [startedAt, waits] = [0, 0];
    this.pendingCount += attempts.length;
    try {
      await this.mutex.run(async () => {
        let channel = await this.channel();
        startedAt = clock.now();
        const { safety, batch_size, auto_commit } = this.current?.settings ?? this.producer.settings;
        if (safety === 'confirm-async') waits++;
        if (channel?.publishSync && (safety === 'confirm-async' || safety === 'none')) {
          for (const result of await this.writer.publishAllSync(channel, attempts, safety))
            pendingResults.push(Promise.resolve(result));
          return;
        }
        const isGrouped = safety === 'confirm-batch' || (safety === 'transaction' && auto_commit);
        const completeGroup = async (): Promise<void> => {
          waits++;
          const answer = safety === 'transaction' ? this.commitGroup() : this.awaitBatch();
          pendingResults.push(answer);
          await answer;
        };
        for (let index = 0; index < attempts.length; index++) {
          if (!channel || this.connection.isOffline) {
            pendingResults.push(Promise.resolve(this.writer.logUnsent(attempts.slice(index))));
            break;
          }
          if (index >= limits.unconfirmedMessages && index % CHUNK_SIZE === 0)
            await pendingResults[index + CHUNK_SIZE - 1 - limits.unconfirmedMessages];
          const pause = index > 0 && this.context.yieldToEventLoop();
          if (pause) await pause;
          const publish = this.writer.publish(channel, attempts[index] as PublishAttempt, safety);
          if (safety === 'confirm-batch' || safety === 'transaction') this.group.push(publish);
          pendingResults.push(publish.result);
          if (safety === 'confirm-each') {
            waits++;
            await publish.result;
          } else if (isGrouped && this.group.length >= batch_size) await completeGroup();
          else continue;
          // The sender can only learn that its channel has closed after it has waited for the broker.
          if (channel.closed && index < attempts.length - 1) channel = await this.channel();
        }
        if (isGrouped && flush && this.group.length > 0) await completeGroup();
        if (safety !== 'transaction') return;
        await Promise.all(pendingResults);
        if (this.current?.channel.refusal) this.discardGroup('channel-closed');
      });
      const results = await Promise.all(pendingResults);
      const ms = broker.capabilities.isSynchronous ? 0 : Math.round((clock.now() - startedAt) * 10) / 10;
      return { results, ms, waits };
    } finally {
      this.pendingCount -= attempts.length;
    }
  }

  private async awaitBatch(): Promise<SendResult> {
    const batch = this.group.splice(0);
    const pendingResults = await Promise.all(batch.map(({ result }) => result));
    const refusal = pendingResults.find((answer) => answer instanceof Refusal);
    const failure = refusal ?? pendingResults.find(isFailure);
    const { vhost, name: producer } = this.producer.settings;
    this.context.emit({ type: 'batch', vhost, producer, messages: idsOf(batch), ok: !failure });
    if (failure && !refusal) this.retries.schedule(batch);
    return failure ?? 'confirmed';
  }

  private async commitGroup(): Promise<SendResult> {
    const channel = this.current?.channel;
    const pendingResults = await Promise.all(this.group.map(({ result }) => result));
    if (!channel || (channel.closed && pendingResults.length === 0)) return 'committed';
    if (channel.closed || this.connection.isOffline) {
      this.discardGroup('channel-closed');
      return channel.refusal ?? 'unsent';
    }
    const { settings } = this.producer;
    const { vhost, name: producer } = settings;
    const publishes = this.group
      .splice(0)
      .filter((_publish, index) => !(pendingResults[index] instanceof Refusal));
    const messages = idsOf(publishes);
    this.context.emit({ type: 'committing', vhost, producer, messages });
    try {
      const result = await channel.commit();
      if (result !== 'unconfirmed') this.context.emit({ type: 'committed', vhost, producer, messages });
      else {
        for (const message of messages) this.context.emit({ type: result, vhost, producer, message });
        if (settings.auto_commit) this.retries.schedule(publishes);
      }
      return result;
    } catch (error) {
      return logRefusal(this.context.emit, refOf('producer', settings), error);
    }
  }

  private discardGroup(cause: 'step' | 'channel-closed'): PendingPublish[] {
    const { vhost, name: producer } = this.producer.settings;
    const publishes = this.group.splice(0);
    if (publishes.length > 0)
      this.context.emit({ type: 'rolled-back', vhost, producer, messages: idsOf(publishes), cause });
    return publishes;
  }

  /**
   * Returns an open channel that matches the settings, or undefined while offline. A Refusal is logged and
   * then thrown.
   */
  private async channel(): Promise<PublisherChannel | undefined> {
    const { settings } = this.producer;
    const old = this.current;
    const matchesSettings =
      old?.settings.safety === settings.safety &&
      usesDirectReplyTo(old.settings) === usesDirectReplyTo(settings);
    try {
      if (old && (!matchesSettings || old.channel.closed)) {
        if (old.settings.safety === 'transaction') this.discardGroup('channel-closed');
        else if (this.group.length > 0) await this.awaitBatch();
        this.current = undefined;
        await this.connection.closeChannel(old.channel);
      }
      if (this.connection.isOffline) return undefined;
      const channel = this.current?.channel ?? (await this.openChannel(settings));
      this.current = { channel, settings };
      await this.requests.subscribe();
      return channel;
    } catch (error) {
      if (error instanceof ConnectionLost) return undefined;
      throw error;
    }
  }

  private async openChannel(settings: Producer): Promise<PublisherChannel> {
    const mode = modes[settings.safety];
    try {
      const purpose = settings.protocol === '1.0' ? sessionNames[mode] : channelNames[mode];
      const name = purpose + (usesDirectReplyTo(settings) ? ', and direct replies' : '');
      const channel = await this.connection.openPublisher(name, mode);
      if (usesDirectReplyTo(settings))
        await channel.consumeDirectReplies((message, content) =>
          this.requests.onReply(message, content, true),
        );
      return channel;
    } catch (error) {
      throw logRefusal(this.context.emit, refOf('producer', settings), error);
    }
  }
}
