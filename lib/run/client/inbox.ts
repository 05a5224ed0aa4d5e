import type { ReceivedMessage } from '@/lib/broker/received-message';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import { messageWeight } from '@/lib/events/event-log';
import { RESULT_LIMIT_TEXT, resultCharacters, fitsInResult } from '@/lib/guards/result-size';

/** The messages that a client has received since the last `received` or `replies` step. */
export class Inbox {
  /** The size of the kept messages, in the log's unit of weight. */
  weight = 0;
  private messages: ReceivedMessage[] = [];
  private count = 0;
  private characters = 0;
  /** Why messages are no longer kept. An incomplete list would mislead, so the inbox then keeps none. */
  private overflowReason?: string;

  add(message: ReceivedMessage): void {
    this.count++;
    if (this.overflowReason !== undefined) return;
    this.messages.push(message);
    this.weight += messageWeight(message);
    this.characters += message.body.length;
    if (this.count > limits.receivedMessages)
      this.discardMessages(`lists at most ${limits.receivedMessages}`);
    else if (this.characters > limits.batchCharacters)
      this.discardMessages(`lists at most ${limits.batchCharacters / 2 ** 20} MiB`);
  }

  /** Discards the messages, to make room for other runs. */
  trim(): void {
    if (this.weight > 0) this.discardMessages('cannot list so many while memory is this short');
  }

  take(clientLabel: string, step: 'received' | 'replies'): ReceivedMessage[] {
    // The exact size is measured only here. `add` runs for every delivery, so it counts only the bodies.
    if (!fitsInResult(this.messages, resultCharacters))
      this.discardMessages(`lists at most ${RESULT_LIMIT_TEXT}`);
    const { messages, count, overflowReason } = this;
    this.discardMessages(undefined);
    this.count = 0;
    if (overflowReason === undefined) return messages;
    throw new InputError(
      `${clientLabel} got ${count} messages, and a "${step}" step ${overflowReason}. Ask more often.`,
    );
  }

  private discardMessages(overflowReason: string | undefined): void {
    this.overflowReason = overflowReason;
    this.messages = [];
    this.weight = this.characters = 0;
  }
}
