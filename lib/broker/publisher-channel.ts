import type { Message } from '@/lib/document/message';
import type { ReceivedMessage } from './received-message';
import type { Refusal } from './refusal';

export type PublishOutcome = 'confirmed' | 'returned' | 'nacked';

export type PublishMode = 'plain' | 'confirm' | 'transaction';

/**
 * `sent`: the channel has no confirms. `uncommitted`: the message waits in a transaction. `unconfirmed`: the
 * channel closed before the broker replied.
 */
export type PublishResult = PublishOutcome | 'sent' | 'uncommitted' | 'unconfirmed';

/**
 * A channel that publishes. A refusal by the broker closes it, and every message that was sent after the
 * refused one fails with the same Refusal.
 */
export interface PublisherChannel {
  readonly closed: boolean;
  /** Why the broker closed the channel. */
  readonly refusal?: Refusal;
  publish(message: Message): Promise<PublishResult>;
  /**
   * A synchronous `publish`, which only the built-in broker has. It returns a Refusal instead of throwing it.
   */
  publishSync?(message: Message): PublishResult | Refusal;
  commit(): Promise<'committed' | 'returned' | 'unconfirmed'>;
  rollback(): Promise<void>;
  /** Receives the replies to the requests that this channel sends with direct reply-to. */
  consumeDirectReplies(onReply: (message: number, content: ReceivedMessage) => void): Promise<void>;
  close(): Promise<void>;
}
