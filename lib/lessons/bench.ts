import { startBuiltin } from '../builtin/broker';
import type { Document } from '../document/schema';
import type { Step } from '../document/steps';
import type { Clock } from '../run/clock';
import type { Run } from '../run/run';
import type { StepResult } from '../run/steps';
import type { RunEvent } from '../trace/events';

/** All that a lesson needs of a run, on any broker, in this process or on a server. */
export interface Bench {
  /** It is the built-in broker, where routing and confirms take no time. */
  readonly virtual: boolean;
  step(step: Step): Promise<StepResult>;
  /** The events after a number, up to the end of the last step at least. */
  events(after: number): Promise<RunEvent[]>;
}

export type OpenBench = (document: Document) => Promise<Bench & { close(): Promise<void> }>;

export function benchOf(run: Run): Bench & { close(): Promise<void> } {
  // The log forgets its oldest events when a loop fills it, so what has not been read is kept here.
  let unread = run.log.after(run.log.firstSeq - 1) ?? [];
  run.log.subscribe((event) => unread.push(event));
  return {
    virtual: run.clock.controls !== undefined,
    step: (step) => run.step(step),
    events: async (after) => [...(unread = unread.filter(({ seq }) => seq > after))],
    close: () => run.close(),
  };
}

/** A paused clock needs real time only to take breaks, and with this one it takes none. */
const stillWall: Clock = { now: () => 0, after: () => () => undefined };

/** Opens runs on a built-in broker of their own, which jumps over every wait. */
export function privateBench(wall: Clock = stillWall): OpenBench {
  return async (document) => benchOf(await startBuiltin(document, wall, { paused: true }));
}
