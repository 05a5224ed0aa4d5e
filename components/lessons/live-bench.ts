import { InputError } from '@/lib/document/load';
import type { Bench } from '@/lib/lessons/bench';
import type { RunEvent } from '@/lib/trace/events';
import { MOST_LAG_MS } from '@/lib/trace/lanes';
import { RequestFailed, type RunClient } from '../run/client';
import { player } from '../run/player';
import { useTransport } from '../run/transport';

/** The play was stopped, or its run has gone. */
export class Interrupted extends Error {}

/** Resolves once the picture meets a condition, or after as long as it can lag. A hidden tab gets no frames. */
function pictureShows(condition: () => boolean): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      clearTimeout(timer);
      stop();
      resolve();
    };
    const timer = setTimeout(finish, MOST_LAG_MS);
    const stop = player.onFrame(() => condition() && queueMicrotask(finish));
  });
}

/** The run on the canvas, for a lesson to play on. */
export class LiveBench implements Bench {
  readonly virtual = useTransport.getState().virtual;
  private lastSeq = 0;

  constructor(
    private readonly client: RunClient,
    private readonly goesOn: () => boolean,
  ) {}

  /** The built-in broker jumps over waits until the page is watching. */
  watched(): Promise<void> {
    return pictureShows(() => player.reel.log.length > 0);
  }

  /** The picture runs behind the broker, and a text must not give away what has yet to be seen. */
  shown(): Promise<void> {
    return pictureShows(() => {
      const { reel, picture } = player;
      const hasAll = (reel.log.at(-1)?.logged.seq ?? 0) >= this.lastSeq;
      return hasAll && reel.cueAfter(picture.playhead) === undefined;
    });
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
