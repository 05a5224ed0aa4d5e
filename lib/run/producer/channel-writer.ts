import type { PublishResult, PublisherChannel } from '@/lib/broker/publisher-channel';
import type { Refusal } from '@/lib/broker/refusal';
import type { Message } from '@/lib/document/message';
import type { Producer, SafetyMode } from '@/lib/document/producer';
import { logPublish, logPublishResult, asRefusalOrThrow, type PublishFlags } from '../client/publish';
import type { RecoveringConnection } from '../client/recovering-connection';
import type { RunContext } from '../run-context';
import type { RequestTracker } from './request-tracker';
import type { RetryScheduler, PublishAttempt } from './retry-scheduler';

/** A long send is processed in chunks of this many messages. */
export const CHUNK_SIZE = 100;

type ResultOrRefusal = PublishResult | Refusal;

export type PendingPublish = PublishAttempt & { id: number; result: Promise<ResultOrRefusal> };

const flagsBySafety: Record<SafetyMode, PublishFlags> = {
  none: {},
  'confirm-each': { confirms: true },
  'confirm-batch': { confirms: true },
  'confirm-async': { confirms: true },
  transaction: { uncommitted: true },
};

const ignore = (): void => undefined;

/**
 * Writes a producer's messages to a channel, logs each publish and its result, and schedules retries for
 * failures.
 */
export class ChannelWriter {
  constructor(
    private readonly context: RunContext,
    private readonly producer: { readonly settings: Producer },
    private readonly connection: RecoveringConnection,
    private readonly requests: RequestTracker,
    private readonly retries: RetryScheduler,
  ) {}

  publish(channel: PublisherChannel, attempt: PublishAttempt, safety: SafetyMode): PendingPublish {
    const message = this.logAttempt(attempt, safety);
    const logResult = (brokerResult: ResultOrRefusal): ResultOrRefusal =>
      this.handleResult(channel, attempt, message, safety, brokerResult);
    const result = channel.publish(message).then(logResult, (error) => logResult(asRefusalOrThrow(error)));
    // The caller may await this only after other results. Until then, a rejection must not count as
    // unhandled.
    result.catch(ignore);
    return { draft: attempt.draft, attempt: attempt.attempt, id: message.id, result };
  }

  /**
   * The fast path for a channel with `publishSync`, which needs no promise per message. It publishes a chunk
   * at one instant, and then logs the results. Resolves to the distinct results.
   */
  async publishAllSync(
    channel: PublisherChannel,
    attempts: PublishAttempt[],
    safety: SafetyMode,
  ): Promise<Set<ResultOrRefusal | 'unsent'>> {
    const { controls } = this.context.clock;
    const results = new Set<ResultOrRefusal | 'unsent'>();
    for (let start = 0, end = 0; start < attempts.length; start = end) {
      if (this.connection.isOffline) return results.add(this.logUnsent(attempts.slice(start)));
      const sent: { attempt: PublishAttempt; message: Message; brokerResult: ResultOrRefusal }[] = [];
      let pause: Promise<void> | undefined;
      controls?.withTimeFrozen(() => {
        while (end < attempts.length && sent.length < CHUNK_SIZE && !pause) {
          const attempt = attempts[end++] as PublishAttempt;
          const message = this.logAttempt(attempt, safety);
          sent.push({ attempt, message, brokerResult: channel.publishSync?.(message) as ResultOrRefusal });
          if (end < attempts.length) pause = this.context.yieldToEventLoop();
        }
      });
      await pause;
      controls?.withTimeFrozen(() => {
        for (const { attempt, message, brokerResult } of sent)
          results.add(this.handleResult(channel, attempt, message, safety, brokerResult));
      });
    }
    return results;
  }

  /** Logs messages that cannot be sent because there is no connection, and schedules their retries. */
  logUnsent(attempts: PublishAttempt[]): 'unsent' {
    const { vhost, name: producer } = this.producer.settings;
    for (const { draft, attempt } of attempts)
      this.context.emit({
        type: 'unsent',
        vhost,
        producer,
        routingKey: draft.routingKey,
        body: draft.body,
        ...(attempt > 1 && { again: true as const }),
      });
    for (const failed of attempts) this.retries.schedule([failed]);
    return 'unsent';
  }

  private logAttempt({ draft, attempt }: PublishAttempt, safety: SafetyMode): Message {
    const { name: producer } = this.producer.settings;
    const flags = attempt > 1 ? { ...flagsBySafety[safety], again: true as const } : flagsBySafety[safety];
    // The producer may have been renamed while the message waited.
    const named = draft.producer === producer ? draft : { ...draft, producer };
    const message = logPublish(this.context, this.connection.vhost, named, flags);
    // This comes before the publish, because a worker may reply before `publish` returns.
    this.requests.awaitReplies(message.id, message);
    return message;
  }

  private handleResult(
    channel: PublisherChannel,
    attempt: PublishAttempt,
    message: Message,
    safety: SafetyMode,
    brokerResult: ResultOrRefusal,
  ): ResultOrRefusal {
    const result = logPublishResult(
      this.context,
      this.connection.vhost,
      message,
      flagsBySafety[safety],
      brokerResult,
    );
    const retriesIndividually = safety === 'confirm-each' || safety === 'confirm-async';
    if (retriesIndividually && (result === 'nacked' || (result === 'unconfirmed' && !channel.refusal)))
      this.retries.schedule([{ ...attempt, id: message.id }]);
    return result;
  }
}
