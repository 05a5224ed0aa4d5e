import type { Workbench } from '@/components/state/workbench';
import { InputError } from '@/lib/document/io/load';
import type { RunEvent } from '@/lib/events/event-types';
import { RequestFailed } from '@/lib/host/failure';
import type { RunHandle } from '@/lib/host/run-host';
import type { LessonRun } from '@/lib/lessons/runner/lesson-run';

/** Thrown when the learner stops the steps, or when their run ends. */
export class Interrupted extends Error {}

/** How often a wait checks the playback. It uses a timer, because a hidden tab gets no animation frames. */
const POLL_MS = 50;

/** Lets a lesson perform its steps on the run that the canvas shows. */
export class CanvasLessonRun implements LessonRun {
  readonly hasVirtualTime: boolean;
  readonly brokerVersion?: string;
  private lastSeq = 0;

  constructor(
    private readonly workbench: Workbench,
    private readonly handle: RunHandle,
    private readonly shouldContinue: () => boolean,
  ) {
    this.hasVirtualTime = workbench.time.getState().virtual;
    if (!this.hasVirtualTime) this.brokerVersion = handle.info.placement.vhosts[0]?.version;
  }

  /**
   * Waits until the page is receiving events, because the built-in broker skips over waits while nobody
   * watches.
   */
  waitForFirstEvents(): Promise<void> {
    return this.until(
      () => this.workbench.player.timeline.entries.length > 0 || this.workbench.player.timeline.isPartial,
    );
  }

  /**
   * Waits until the canvas shows every event that the lesson has read, even if playback is slow or paused.
   */
  waitUntilShown(): Promise<void> {
    return this.until(() => this.workbench.player.playback.moment.seq >= this.lastSeq);
  }

  private async until(condition: () => boolean): Promise<void> {
    while (!condition()) {
      if (!this.shouldContinue()) throw new Interrupted();
      await new Promise((resume) => setTimeout(resume, POLL_MS));
    }
  }

  step: LessonRun['step'] = async (step) => {
    if (!this.shouldContinue()) throw new Interrupted();
    return this.handle.step(step).catch((error: unknown) => {
      const isBadStep = error instanceof RequestFailed && error.failure.code === 'invalid';
      throw isBadStep ? new InputError(error.message) : error;
    });
  };

  async events(after: number): Promise<RunEvent[]> {
    if (!this.shouldContinue()) throw new Interrupted();
    const events = await this.handle.events(after);
    this.lastSeq = events.at(-1)?.seq ?? after;
    return events;
  }
}
