import type { Cancel } from '@/lib/broker/clock';
import { limits } from '@/lib/document/limits';
import type { Producer } from '@/lib/document/producer';
import type { MessageDraft } from '../client/publish';
import type { RunContext } from '../run-context';

/** One attempt to send a message. `id` is set when the message is published. */
export interface PublishAttempt {
  draft: MessageDraft;
  attempt: number;
  id?: number;
}

/** Sends failed messages again, with exponential backoff. */
export class RetryScheduler {
  private readonly timers = new Set<Cancel>();
  private waitingCount = 0;

  constructor(
    private readonly context: RunContext,
    private readonly producer: { readonly settings: Producer },
    private readonly send: (attempts: PublishAttempt[]) => Promise<unknown>,
  ) {}

  /** Retries these messages together, after the delay for the one that has failed most often. */
  schedule(attempts: PublishAttempt[]): void {
    const { retry, vhost, name: producer } = this.producer.settings;
    if (!retry) return;
    const retried = attempts.filter(({ attempt, id: message }) => {
      const mayRetry = attempt <= retry.attempts && this.waitingCount < limits.waitingMessages;
      if (mayRetry) this.waitingCount++;
      else this.context.emit({ type: 'gave-up', vhost, producer, message, attempts: attempt });
      return mayRetry;
    });
    if (retried.length === 0) return;
    const failures = retried.reduce((max, { attempt }) => Math.max(max, attempt), 0);
    const ms = Math.round(Math.min(retry.max_ms, retry.first_ms * retry.factor ** (failures - 1)));
    for (const { id: message, attempt } of retried)
      this.context.emit({ type: 'backing-off', vhost, producer, message, attempt: attempt + 1, ms });
    const cancel = this.context.tasks.runAfter(ms, () => {
      this.timers.delete(cancel);
      this.waitingCount -= retried.length;
      return this.send(
        retried.map(({ draft, attempt, id = draft.follows }) => ({
          draft: { ...draft, follows: id },
          attempt: attempt + 1,
        })),
      );
    });
    this.timers.add(cancel);
  }

  stop(): void {
    for (const cancel of this.timers) cancel();
    this.timers.clear();
    this.waitingCount = 0;
  }
}
