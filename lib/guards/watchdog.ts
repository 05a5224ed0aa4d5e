import { limits } from '@/lib/document/limits';
import type { RunEnding } from '@/lib/errors/codes';
import { EVENT_CHARACTERS, type EventLog } from '@/lib/events/event-log';
import type { RunEvent } from '@/lib/events/event-types';
import type { RunState } from '@/lib/events/run-state';
import type { BusyTimeGuard } from './busy-time';
import { checkBrowserCopies, checkObservedCopies, HeldSizeGuard } from './held-messages';
import { MultiplicationGuard, type GuardedBroker } from './multiplication';

/** About how much memory the server uses for each copy that a run holds, besides the message's content. */
const COPY_BYTES = 500;

/** The number of copies and the busy time are checked once in this many events. */
const EVENTS_PER_CHECK = 64;

/** What the watchdog reads of a run. */
export interface WatchedRun {
  log: Pick<EventLog, 'subscribe'>;
  state: Pick<RunState, 'copies'>;
  capabilities: GuardedBroker;
}

/** The limits that depend on where a run is hosted. */
export interface HostLimits {
  /** The bodies and headers that a run may hold. */
  heldCharacters: number;
  /** Called regularly while the run works. Returns its ending if it holds too many messages, or works too long. */
  checkLoad(run: WatchedRun): RunEnding | undefined;
}

export function serverLimits(busyTime: BusyTimeGuard): HostLimits {
  return {
    heldCharacters: limits.heldCharacters,
    checkLoad: (run) =>
      (run.capabilities.needsObserver ? checkObservedCopies(run.state.copies.size) : undefined) ??
      busyTime.check(run),
  };
}

/** A tab has less memory than a server. Busy time is not limited, because a run has its Web Worker to itself. */
export const BROWSER_LIMITS: HostLimits = {
  heldCharacters: limits.browserCharacters,
  checkLoad: ({ state }) => checkBrowserCopies(state.copies.size),
};

/**
 * The watchdog keeps one run from exhausting its host. It passes the run's events to the guards for multiplication,
 * held messages and busy time, and ends the run when one of them says so.
 */
export class Watchdog {
  private readonly multiplication: MultiplicationGuard;
  private readonly heldSize: HeldSizeGuard;
  private loggedWeight = 0;

  /** `endRun` is called from inside the log's listener, because a loop may never yield to the event loop. */
  constructor(
    private readonly run: WatchedRun,
    private readonly hostLimits: HostLimits,
    endRun: (ending: RunEnding) => void,
  ) {
    this.multiplication = new MultiplicationGuard(run.capabilities);
    this.heldSize = new HeldSizeGuard(run.state, hostLimits.heldCharacters);
    const unsubscribe = run.log.subscribe((event, weight) => {
      this.loggedWeight += weight;
      const ending = this.multiplication.check(event) ?? this.checkSizeAndLoad(event, weight);
      if (!ending) return;
      unsubscribe();
      endRun(ending);
    });
  }

  /** About how much memory the run uses. */
  estimateBytes(): number {
    const log = Math.min(this.loggedWeight, limits.retainedEvents) * EVENT_CHARACTERS;
    return log + this.heldSize.recount() + this.run.state.copies.size * COPY_BYTES;
  }

  private checkSizeAndLoad(event: RunEvent, weight: number): RunEnding | undefined {
    if (weight > 1 && event.type === 'published')
      return (
        this.heldSize.add(event.message, weight * EVENT_CHARACTERS) ?? this.hostLimits.checkLoad(this.run)
      );
    return event.seq % EVENTS_PER_CHECK === 0 ? this.hostLimits.checkLoad(this.run) : undefined;
  }
}
