import { limits } from '@/lib/document/limits';
import type { RunEnding } from '@/lib/errors/codes';
import type { RunEvent } from '@/lib/events/event-types';
import type { Run } from '@/lib/run/run';
import { cpuTimeMs } from '@/server/hosting/node-process';
import { formatCount } from './document-size';
import { MultiplicationGuard } from './multiplication';

/** What an event's weight counts in. */
export const EVENT_CHARACTERS = 256;
/** About what the server keeps for each message that a run holds, besides its content. */
const COPY_BYTES = 500;
const EVENTS_PER_CHECK = 64;
/** A longer list of messages is mostly of those that are gone. */
const MAX_TRACKED_MESSAGES = 20_000;
/** Reading the processor time is a system call, which a short stretch is spared. */
const UNMEASURED_MS = 100;

/** The run that has been logging since the event loop last turned. */
let stretch: { run: Run; wallMs: number; processorMs?: number } | undefined;

/** For how much processor time a run has had the process to itself. */
function busyMs(run: Run): number {
  if (!stretch) setImmediate(() => (stretch = undefined));
  if (stretch?.run !== run) stretch = { run, wallMs: performance.now() };
  if (performance.now() - stretch.wallMs < UNMEASURED_MS) return 0;
  stretch.processorMs ??= cpuTimeMs();
  return cpuTimeMs() - stretch.processorMs;
}

/** Reads a run's log, the owner's too, and ends the run before it starves the others. */
export class Watchdog {
  private readonly multiplication: MultiplicationGuard;
  /** The large messages that the run may still hold, with their sizes, and the sum of those. */
  private large = new Map<number, number>();
  private characters = 0;
  private recountAt: number = limits.heldCharacters;
  private logged = 0;

  /** `end` is called while the log tells of an event, since a loop may never give a later chance. */
  constructor(
    private readonly run: Run,
    end: (ending: RunEnding) => void,
  ) {
    this.multiplication = new MultiplicationGuard(run.capabilities);
    const stop = run.log.subscribe((event, size) => {
      // That run is ending itself, and must first have begun to close.
      if (event.type === 'ended' && event.code === 'amplification')
        queueMicrotask(() => end({ code: event.code, message: event.reason }));
      const ending = this.check(event, size);
      if (!ending) return;
      stop();
      end(ending);
    });
  }

  /** About how many bytes the run takes. */
  estimateBytes(): number {
    this.recount();
    const log = Math.min(this.logged, limits.retainedEvents) * EVENT_CHARACTERS;
    return log + this.characters + this.run.state.copies.size * COPY_BYTES;
  }

  private check(event: RunEvent, size: number): RunEnding | undefined {
    this.logged += size;
    const loop = this.multiplication.check(event);
    if (loop !== undefined) return { code: 'loop', message: loop };
    let message: string | undefined;
    if (size > 1 && event.type === 'published')
      message = this.trackLargeMessage(event.message, size * EVENT_CHARACTERS) ?? this.checkLoad();
    else if (event.seq % EVENTS_PER_CHECK === 0) message = this.checkLoad();
    return message === undefined ? undefined : { code: 'over-limit', message };
  }

  private checkLoad(): string | undefined {
    const { capabilities, state } = this.run;
    // The built-in broker counts its own.
    if (capabilities.needsObserver && state.copies.size > limits.observedCopies)
      return `A run on RabbitMQ may hold ${formatCount(limits.observedCopies)} messages, and this one went past that. Consume them, or give its queues a length limit.`;
    if (busyMs(this.run) > limits.busyMs)
      return `A run may keep the server to itself for ${limits.busyMs / 1000} s, and this one went past that. Send fewer messages at once.`;
    return undefined;
  }

  private trackLargeMessage(message: number, characters: number): string | undefined {
    this.large.set(message, characters);
    this.characters += characters;
    const isMostlyGone = this.large.size > MAX_TRACKED_MESSAGES + 2 * this.run.state.copies.size;
    if (this.characters <= this.recountAt && !isMostlyGone) return undefined;
    this.recount();
    // A run that stays just below the limit must not be counted again for each message.
    this.recountAt = Math.max(limits.heldCharacters, this.characters + limits.heldCharacters / 16);
    if (this.characters <= limits.heldCharacters) return undefined;
    return `A run may hold ${formatCount(limits.heldCharacters / 2 ** 20)} MiB of messages, and this one went past that. Consume them, or send smaller ones.`;
  }

  private recount(): void {
    const held = new Map<number, number>();
    for (const { message } of this.large.size > 0 ? this.run.state.copies.values() : []) {
      const characters = this.large.get(message);
      if (characters !== undefined) held.set(message, characters);
    }
    this.large = held;
    this.characters = [...held.values()].reduce((sum, characters) => sum + characters, 0);
  }
}
