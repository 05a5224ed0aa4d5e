import { InputError } from '@/lib/document/load';
import { RequestFailed } from '@/lib/host/failure';
import type { RunHandle } from '@/lib/host/run-host';
import type { Bench } from '@/lib/lessons/bench';
import type { RunEvent } from '@/lib/trace/events';
import { player } from '../run/player';
import { useTransport } from '../run/transport';

/** Thrown when the learner stops the steps, or when their run ends. */
export class Interrupted extends Error {}

/** How often a wait checks the playback. It uses a timer, because a hidden tab gets no animation frames. */
const LOOK_MS = 50;

/** Lets a lesson perform its steps on the run that the canvas shows. */
export class LiveBench implements Bench {
  readonly virtual = useTransport.getState().virtual;
  private lastSeq = 0;

  constructor(
    private readonly client: RunHandle,
    private readonly goesOn: () => boolean,
  ) {}

  /**
   * Waits until the page is receiving events, because the built-in broker skips over waits while nobody
   * watches.
   */
  watched(): Promise<void> {
    return this.until(() => player.reel.log.length > 0 || player.reel.isPartial);
  }

  /**
   * Waits until the canvas shows every event that the lesson has read, even if playback is slow or paused.
   */
  shown(): Promise<void> {
    return this.until(() => player.picture.moment.seq >= this.lastSeq);
  }

  private async until(condition: () => boolean): Promise<void> {
    while (!condition()) {
      if (!this.goesOn()) throw new Interrupted();
      await new Promise((resume) => setTimeout(resume, LOOK_MS));
    }
  }

  step: Bench['step'] = async (step) => {
    if (!this.goesOn()) throw new Interrupted();
    return this.client.step(step).catch((error: unknown) => {
      const isBadStep = error instanceof RequestFailed && error.failure.code === 'invalid';
      throw isBadStep ? new InputError(error.message) : error;
    });
  };

  async events(after: number): Promise<RunEvent[]> {
    if (!this.goesOn()) throw new Interrupted();
    const events = await this.client.events(after);
    this.lastSeq = events.at(-1)?.seq ?? after;
    return events;
  }
}
