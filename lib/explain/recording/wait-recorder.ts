import type { Document } from '@/lib/document/schema';
import type { RunEvent } from '@/lib/events/event-types';

/** A step's duration differs by about this much between brokers, so shorter pauses are not recorded. */
const MIN_WAIT_MS = 20;
/**
 * A shortened wait lasts this much longer than the timer that it waits for, because a real broker is not
 * exact.
 */
const MARGIN_MS = 500;

/** The code with which a consumer timeout closes a channel. */
const PRECONDITION_FAILED = 406;

/** Events that do not affect the result of any step. */
const IGNORED_EVENTS = new Set<RunEvent['type']>([
  'polled',
  'connection',
  'applied',
  'renamed',
  'outside',
  'ended',
]);

/** When the timer that an event starts will fire. */
function deadlineOf(event: RunEvent): number | undefined {
  switch (event.type) {
    case 'queued':
      return event.expiresAt;
    case 'requeued':
      return event.delayMs === undefined ? undefined : event.at + event.delayMs;
    case 'working':
    case 'backing-off':
    case 'disconnected':
    case 'crashed':
      return event.at + event.ms;
    default:
      return undefined;
  }
}

/**
 * Whether a timer whose start is not in the log may have caused an event: a consumer timeout, or a queue's next
 * try to deliver a dead letter.
 */
function endsUnloggedTimer(event: RunEvent): boolean {
  if (event.type === 'refused')
    return event.subject.kind === 'consumer' && event.code === PRECONDITION_FAILED;
  return event.type === 'dead-letter-sent' || (event.type === 'requeued' && event.cause === 'timeout');
}

/** Whether what follows an event depends on how much time passes. */
function dependsOnTime(event: RunEvent): boolean {
  if (event.type === 'consumer-started') return event.polling === true;
  return deadlineOf(event) !== undefined || ['timed-out', 'duplicate', 'contended'].includes(event.type);
}

const hasExpiringQueues = ({ queues, policies, parameters }: Document): boolean =>
  /"(x-)?expires":/.test(JSON.stringify([queues, policies, parameters]));

/** Whether a document has timers whose start is not in the log, so that any pause between steps may matter. */
function hasUnloggedTimers(document: Document): boolean {
  return (
    hasExpiringQueues(document) ||
    document.producers.some(({ pack, request }) => pack ?? request) ||
    document.consumers.some(({ idempotent, poll_ms }) => idempotent ?? poll_ms)
  );
}

/** Decides how long a script waits before each step. Time in which nothing happened and no timer ran is left out. */
export class WaitRecorder {
  private readonly isTimed: boolean;
  private readonly keepsPauses: boolean;
  /** The run's time that the script has reached. */
  private scriptTime?: number;
  /** When the drawing was fully declared, which is when its queues' expiry timers and its polls started. */
  private readyAt = 0;
  private lastEventAt = 0;
  private lastDeadline = 0;

  constructor(events: RunEvent[], document: Document) {
    const hasTimedOut = events.some(endsUnloggedTimer);
    this.isTimed = hasTimedOut || events.some(dependsOnTime) || hasExpiringQueues(document);
    this.keepsPauses = hasTimedOut || hasUnloggedTimers(document);
  }

  /** Call this for every event, after any step for that event has been added. */
  read(event: RunEvent): void {
    if (IGNORED_EVENTS.has(event.type)) return;
    if (event.type === 'declared' || event.type === 'consumer-started') this.readyAt = event.at;
    this.lastEventAt = event.at;
    this.lastDeadline = Math.max(this.lastDeadline, deadlineOf(event) ?? 0);
  }

  /** The milliseconds to wait before a step that happened at time `at`, or 0 for no wait. */
  waitBefore(at: number): number {
    this.scriptTime ??= this.keepsPauses ? this.readyAt : at;
    const busyUntil = this.keepsPauses ? at : Math.max(this.lastEventAt, this.lastDeadline);
    return this.advance(at, busyUntil + MARGIN_MS);
  }

  /**
   * The milliseconds to wait before the final checks. Their results have not changed since the last event.
   */
  waitAtEnd(until: number): number {
    return this.lastEventAt > (this.scriptTime ?? Infinity)
      ? this.advance(until, this.lastEventAt + MARGIN_MS)
      : 0;
  }

  private advance(to: number, neededUntil: number): number {
    const ms = Math.round(Math.min(to, neededUntil) - (this.scriptTime ?? to));
    if (!this.isTimed || ms < MIN_WAIT_MS) return 0;
    this.scriptTime = to;
    return ms;
  }
}
