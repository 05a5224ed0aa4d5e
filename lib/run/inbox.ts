import { limits } from '../document/limits';
import { InputError } from '../document/load';
import { weightOf } from '../trace/log';
import { ANSWER_LIMIT, answerCharacters, fitsInAnswer } from './answer-size';
import type { ReceivedMessage } from './broker';

/** The messages that a client has received since the last `received` or `replies` step. */
export class Inbox {
  /** The size of the kept messages, in the log's unit of weight. */
  load = 0;
  private messages: ReceivedMessage[] = [];
  private count = 0;
  private characters = 0;
  /** Why messages are no longer kept. An incomplete list would mislead, so the inbox then keeps none. */
  private excuse?: string;

  add(message: ReceivedMessage): void {
    this.count++;
    if (this.excuse !== undefined) return;
    this.messages.push(message);
    this.load += weightOf(message);
    this.characters += message.body.length;
    if (this.count > limits.receivedMessages) this.forget(`lists at most ${limits.receivedMessages}`);
    else if (this.characters > limits.batchCharacters)
      this.forget(`lists at most ${limits.batchCharacters / 2 ** 20} MiB`);
  }

  /** Discards the messages, to make room for other runs. */
  shed(): void {
    if (this.load > 0) this.forget('cannot list so many while the server is this busy');
  }

  take(node: string, step: 'received' | 'replies'): ReceivedMessage[] {
    // The exact size is measured only here. `add` runs for every delivery, so it counts only the bodies.
    if (!fitsInAnswer(this.messages, answerCharacters)) this.forget(`lists at most ${ANSWER_LIMIT}`);
    const { messages, count, excuse } = this;
    this.forget(undefined);
    this.count = 0;
    if (excuse === undefined) return messages;
    throw new InputError(`${node} got ${count} messages, and a "${step}" step ${excuse}. Ask more often.`);
  }

  private forget(excuse: string | undefined): void {
    this.excuse = excuse;
    this.messages = [];
    this.load = this.characters = 0;
  }
}
