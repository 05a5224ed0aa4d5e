import { limits } from '../document/limits';
import { queueSettings } from '../routing/settings';
import type { Cancel } from '../run/clock';
import type { Run } from '../run/run';
import type { CodeConsumer } from './consumer';
import { errorOf, type Session } from './session';

/** How long a script is idle before it prints why it has not ended. */
const HINT_MS = 3_000;

const HINT = 'Waiting for messages. The script ends when its consumers have stopped, or with Ctrl-C.';

/**
 * Ends a script when it has no work left. It checks again after every event and every change in pending work.
 */
export class Watch {
  /** How many `every` calls are still repeating. */
  repeats = 0;
  private isLooking = false;
  private cancelHint?: Cancel;

  constructor(
    private readonly session: Session,
    private readonly consumers: ReadonlyMap<string, CodeConsumer>,
  ) {}

  /** Whether the last consumer has stopped, and no task or handler is running that could start another. */
  get isDeserted(): boolean {
    const { task, handler } = this.session.work;
    const all = [...this.consumers.values()];
    return (
      task.size + handler.size === 0 &&
      all.some(({ hasRun }) => hasRun) &&
      !all.some(({ running }) => running)
    );
  }

  begin(run: Run, untilIdle: boolean): void {
    const { session } = this;
    const look = async (): Promise<void> => {
      if (this.isLooking) return;
      this.isLooking = true;
      const mark = (): number => session.version + run.log.lastSeq;
      for (let seen = -1; seen !== mark() && !session.ending;) {
        await session.pause();
        seen = mark();
        this.cancelHint?.();
        if (session.busy) break;
        const waiting = [...this.consumers.values()].filter(({ running }) => running);
        if (waiting.length === 0 && (this.repeats === 0 || this.isDeserted))
          return session.end({ byItself: true });
        if (this.repeats > 0 || this.awaitsDeadLetter(run) || !waiting.every((one) => one.isReading(run)))
          break;
        if (!untilIdle) {
          this.cancelHint = session.after(session.around.wall, HINT_MS, () => session.noteOnce(HINT));
          break;
        }
        await run.quiet(limits.quietMs);
        await session.pause();
        if (seen === mark()) session.end({ byItself: true });
      }
      this.isLooking = false;
    };
    session.onChange = () => void look().catch((error: unknown) => session.end({ error: errorOf(error) }));
    run.log.subscribe(session.onChange);
    session.onChange();
  }

  /** Whether a message is going to expire and be dead-lettered. Only the head of a queue can expire. */
  private awaitsDeadLetter({ state }: Run): boolean {
    const { queues = [], policies = [] } = state.document ?? {};
    return queues.some(
      (queue) =>
        state.queue(queue.vhost, queue.name)?.ready.head()?.expiresAt !== undefined &&
        queueSettings(queue, policies).deadLetter !== undefined,
    );
  }
}
