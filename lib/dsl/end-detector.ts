import type { Cancel } from '@/lib/broker/clock';
import { limits } from '@/lib/document/limits';
import type { Run } from '@/lib/run/run';
import { queueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import type { ScriptConsumer } from './script-consumer';
import { toPublicError, type Session } from './session';

/** How long a script is idle before it prints why it has not ended. */
const HINT_MS = 3_000;

const HINT = 'Waiting for messages. The script ends when its consumers have stopped, or with Ctrl-C.';

/**
 * Ends a script when it has no work left. It checks again after every event and every change in pending work.
 */
export class EndDetector {
  /** How many `every` calls are still repeating. */
  activeIntervals = 0;
  private isChecking = false;
  private cancelHint?: Cancel;

  constructor(
    private readonly session: Session,
    private readonly consumers: ReadonlyMap<string, ScriptConsumer>,
  ) {}

  /** Whether the last consumer has stopped, and no task or handler is running that could start another. */
  get allConsumersStopped(): boolean {
    const { task, handler } = this.session.pending;
    const all = [...this.consumers.values()];
    return (
      task.size + handler.size === 0 &&
      all.some(({ hasRun }) => hasRun) &&
      !all.some(({ running }) => running)
    );
  }

  start(run: Run, untilIdle: boolean): void {
    const { session } = this;
    const check = async (): Promise<void> => {
      if (this.isChecking) return;
      this.isChecking = true;
      const activityCount = (): number => session.changeCount + run.log.lastSeq;
      for (let seen = -1; seen !== activityCount() && !session.ending;) {
        await session.yieldToEventLoop();
        seen = activityCount();
        this.cancelHint?.();
        if (session.busy) break;
        const waiting = [...this.consumers.values()].filter(({ running }) => running);
        if (waiting.length === 0 && (this.activeIntervals === 0 || this.allConsumersStopped))
          return session.end({ ranOutOfWork: true });
        if (
          this.activeIntervals > 0 ||
          this.awaitsDeadLetter(run) ||
          [...run.state.nodes.values()].some(({ delayed }) => delayed.size > 0) ||
          !waiting.every((consumer) => consumer.isConsuming(run))
        )
          break;
        if (!untilIdle) {
          this.cancelHint = session.after(session.environment.wallClock, HINT_MS, () =>
            session.noteOnce(HINT),
          );
          break;
        }
        await run.waitForIdle(limits.quietMs);
        await session.yieldToEventLoop();
        if (seen === activityCount()) session.end({ ranOutOfWork: true });
      }
      this.isChecking = false;
    };
    session.onChange = () =>
      void check().catch((error: unknown) => session.end({ error: toPublicError(error) }));
    run.log.subscribe(session.onChange);
    session.onChange();
  }

  /** Whether a message is going to expire and be dead-lettered. Only the head of a queue can expire. */
  private awaitsDeadLetter({ state }: Run): boolean {
    const { document } = state;
    const queues = document?.queues ?? [];
    return queues.some(
      (queue) =>
        state.queue(queue.vhost, queue.name)?.ready.head()?.expiresAt !== undefined &&
        document &&
        queueSettings(queue, scopeOf(document)).deadLetter !== undefined,
    );
  }
}
