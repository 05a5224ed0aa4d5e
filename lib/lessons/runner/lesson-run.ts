import type { Clock } from '@/lib/broker/clock';
import type { Document } from '@/lib/document/schema';
import type { Step } from '@/lib/document/steps';
import type { RunEvent } from '@/lib/events/event-types';
import type { Run } from '@/lib/run/run';
import { startBuiltin } from '@/lib/run/start-builtin';
import type { StepResult } from '@/lib/run/steps/perform-step';

/** The part of a run that a lesson needs. The run may be on any broker, in this process or on a server. */
export interface LessonRun {
  /** True on the built-in broker, where routing and confirms take no time. */
  readonly hasVirtualTime: boolean;
  /** The version of a real broker. The built-in broker has its document's. */
  readonly brokerVersion?: string;
  step(step: Step): Promise<StepResult>;
  /** The events after the `seq` given, at least up to the end of the last step. */
  events(after: number): Promise<RunEvent[]>;
}

export type OpenLessonRun = (document: Document) => Promise<LessonRun & { close(): Promise<void> }>;

export function toLessonRun(run: Run): LessonRun & { close(): Promise<void> } {
  // The log drops its oldest events when a loop fills it, so unread events are kept here.
  let unread = run.log.after(run.log.firstSeq - 1) ?? [];
  run.log.subscribe((event) => unread.push(event));
  return {
    hasVirtualTime: run.capabilities.hasVirtualTime,
    brokerVersion: run.capabilities.hasVirtualTime ? undefined : run.placement.vhosts[0]?.version,
    step: (step) => run.step(step),
    events: async (after) => [...(unread = unread.filter(({ seq }) => seq > after))],
    close: () => run.close(),
  };
}

/** A paused virtual clock uses real time only to yield to the event loop. With this clock it never yields. */
const frozenClock: Clock = { now: () => 0, after: () => () => undefined };

/** Opens each run on its own built-in broker, whose paused clock skips over every wait. */
export function builtinLessonRuns(wallClock: Clock = frozenClock): OpenLessonRun {
  return async (document) => toLessonRun(await startBuiltin(document, wallClock, { paused: true }));
}
