import { limits } from '../document/limits';
import { InputError } from '../document/load';
import type { ReceivedMessage } from './broker';

/** What a node has got since a step last asked. */
export class Inbox {
  private messages: ReceivedMessage[] = [];
  private forgotten = 0;

  add(message: ReceivedMessage): void {
    if (this.messages.length < limits.receivedMessages) this.messages.push(message);
    else this.forgotten++;
  }

  take(node: string, step: 'received' | 'replies'): ReceivedMessage[] {
    const { messages, forgotten } = this;
    this.messages = [];
    this.forgotten = 0;
    if (forgotten === 0) return messages;
    throw new InputError(
      `${node} got ${messages.length + forgotten} messages, and a "${step}" step ` +
        `lists at most ${limits.receivedMessages}. Ask more often.`,
    );
  }
}
