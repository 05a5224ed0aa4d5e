import { limits } from '../document/limits';
import type { Producer } from '../document/producer';
import type { Cancel } from './clock';
import type { Draft } from './publish';
import type { Stage } from './stage';

/** One attempt to send a message. `id` is set when the message is published. */
export interface Try {
  draft: Draft;
  attempt: number;
  id?: number;
}

/** Sends failed messages again, with exponential backoff. */
export class Retries {
  private readonly timers = new Set<Cancel>();
  private waiting = 0;

  constructor(
    private readonly stage: Stage,
    private readonly producer: { readonly settings: Producer },
    private readonly send: (tries: Try[]) => Promise<unknown>,
  ) {}

  /** Retries these messages together, after the delay for the one that has failed most often. */
  failed(tries: Try[]): void {
    const { retry, vhost, name: producer } = this.producer.settings;
    if (!retry) return;
    const again = tries.filter(({ attempt, id: message }) => {
      const mayRetry = attempt <= retry.attempts && this.waiting < limits.waitingMessages;
      if (mayRetry) this.waiting++;
      else this.stage.emit({ type: 'gave-up', vhost, producer, message, attempts: attempt });
      return mayRetry;
    });
    if (again.length === 0) return;
    const failures = again.reduce((most, { attempt }) => Math.max(most, attempt), 0);
    const ms = Math.round(Math.min(retry.max_ms, retry.first_ms * retry.factor ** (failures - 1)));
    for (const { id: message, attempt } of again)
      this.stage.emit({ type: 'backing-off', vhost, producer, message, attempt: attempt + 1, ms });
    const cancel = this.stage.errands.later(ms, () => {
      this.timers.delete(cancel);
      this.waiting -= again.length;
      return this.send(
        again.map(({ draft, attempt, id = draft.follows }) => ({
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
    this.waiting = 0;
  }
}
