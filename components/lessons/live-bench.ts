import { InputError } from '@/lib/document/load';
import { RequestFailed } from '@/lib/host/failure';
import type { RunHandle } from '@/lib/host/run-host';
import type { Bench } from '@/lib/lessons/bench';
import type { RunEvent } from '@/lib/trace/events';
import { player } from '../run/player';
import { useTransport } from '../run/transport';

/** The play was stopped, or its run has gone. */
export class Interrupted extends Error {}

/** How often a wait looks at the picture. A hidden tab gets no frames, so this uses a timer. */
const LOOK_MS = 50;

/** The run on the canvas, for a lesson to play on. */
export class LiveBench implements Bench {
  readonly virtual = useTransport.getState().virtual;
  private lastSeq = 0;

  constructor(
    private readonly client: RunHandle,
    private readonly goesOn: () => boolean,
  ) {}

  /** The built-in broker jumps over waits until the page is watching. */
  watched(): Promise<void> {
    return this.until(() => player.reel.log.length > 0 || player.reel.isPartial);
  }

  /** Waits until the canvas shows all that a text will describe, however slow or paused the picture is. */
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
