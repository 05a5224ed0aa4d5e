import type { Placement } from '@/lib/broker/broker';
import type { Cancel, Clock } from '@/lib/broker/clock';
import { requireNoErrors } from '@/lib/checks/check';
import { vhostsOf } from '@/lib/document/identity';
import { loadDocument, loadStep } from '@/lib/document/io/load';
import type { Document } from '@/lib/document/schema';
import type { Step } from '@/lib/document/steps';
import { CodedError } from '@/lib/errors/coded-error';
import type { RunEnding } from '@/lib/errors/codes';
import type { RunEvent } from '@/lib/events/event-types';
import { requireRunnable, VhostLimit } from '@/lib/guards/document-size';
import type { ProcessMeter } from '@/lib/guards/process-meter';
import { Watchdog, type HostLimits } from '@/lib/guards/watchdog';
import type { Run } from '@/lib/run/run';
import type { StepResult } from '@/lib/run/steps/perform-step';
import { EventFeed, type FeedOptions } from './event-feed';
import { readEvents } from './event-pages';
import type { ApplyOptions, ClockChange, ClockState, FeedListener } from './run-host';

/** What a run needs from the process that hosts it: a server, or a Web Worker. */
export interface HostEnvironment {
  /** Real time. */
  wall: Clock;
  meter: ProcessMeter;
  limits: HostLimits;
}

/** Further limits on the calls of one run. Each method throws to refuse a call. */
export interface CallQuota {
  admitDocument(document: Document): void;
  admitStep(step: Step): void;
  chargeCall(): void;
}

/** Validates a document, and throws if it is too large to run or has errors. `admit` may refuse it before the slow checks. */
export async function loadRunnable(
  input: unknown,
  meter: ProcessMeter,
  admit?: (document: Document) => void,
): Promise<Document> {
  const document = loadDocument(input);
  admit?.(document);
  await requireRunnable(document, meter);
  return requireNoErrors(document);
}

/** A run as every host keeps it. Each input is validated and limited before the run sees it. */
export class GuardedRun {
  readonly watchdog: Watchdog;
  private readonly vhosts = new VhostLimit();
  private readonly feed: EventFeed;
  private watcherCount = 0;

  /** `document` is the one that the run started with. `end` is called when a guard ends the run. */
  constructor(
    readonly run: Run,
    document: Document,
    private readonly environment: HostEnvironment,
    end: (ending: RunEnding) => void,
    private readonly quota?: CallQuota,
  ) {
    this.vhosts.allow(vhostsOf(document));
    this.watchdog = new Watchdog(run, environment.limits, end);
    this.feed = new EventFeed(run, environment.wall);
    this.countWatchers(0);
  }

  async apply(input: unknown, options?: ApplyOptions): Promise<{ placement: Placement }> {
    const document = await loadRunnable(input, this.environment.meter, (loaded) =>
      this.quota?.admitDocument(loaded),
    );
    this.vhosts.allow(vhostsOf(document));
    await this.run.apply(document, options);
    return { placement: this.run.placement };
  }

  async step(input: unknown): Promise<StepResult> {
    const step = loadStep(input);
    this.quota?.admitStep(step);
    this.vhosts.allow([step.vhost]);
    return this.run.step(step);
  }

  async setClock({ step, ...pace }: ClockChange): Promise<ClockState> {
    this.quota?.chargeCall();
    const { clock } = this.run;
    const { controls } = clock;
    if (!controls)
      throw new CodedError(
        'real-time',
        "Time on RabbitMQ is real. Only the built-in broker's clock can be set.",
      );
    controls.setPace(pace);
    if (step) await controls.step(step.until);
    return { now: clock.now(), ...controls.pace };
  }

  async events(after: number): Promise<RunEvent[]> {
    this.quota?.chargeCall();
    return readEvents(this.run.log, after);
  }

  /** Feeds the run's events to a listener until the returned function is called. */
  watch(listener: FeedListener, options: FeedOptions): Cancel {
    let isStopped = false;
    this.countWatchers(1);
    const unsubscribe = this.feed.subscribe(listener, options);
    return () => {
      if (isStopped) return;
      isStopped = true;
      unsubscribe();
      this.countWatchers(-1);
    };
  }

  /** While nobody watches, the built-in broker jumps over a step's wait instead of playing it in real time. */
  private countWatchers(change: number): void {
    const { controls } = this.run.clock;
    this.watcherCount += change;
    if (controls) controls.skipsWaits = this.watcherCount === 0;
  }
}
