import { limits } from '@/lib/document/limits';
import { eventWeight } from '@/lib/events/event-log';
import type { EventOf, RunEvent } from '@/lib/events/event-types';
import { reduce } from '@/lib/events/reducer';
import type { RunState } from '@/lib/events/run-state';
import { emptySnapshot, restoreState, snapshotOf, type Snapshot } from '@/lib/events/snapshot';
import type { DotAnimation } from './dot-animation';
import { DotMerger } from './dot-merger';
import { EventScheduler, atShowTime, type ScheduledEvent } from './event-scheduler';
import { MetricsRecorder } from './metrics-recorder';
import { countWhile, mergeInto } from './sorted-array';

/**
 * The number of events between keyframes. It grows with deep queues, to one event per `COPIES_PER_EVENT`
 * copies, to keep the keyframes' memory in proportion.
 */
const KEYFRAME_EVENTS = 2_500;
const COPIES_PER_EVENT = 10;

/** A snapshot of the state at one position. A seek starts from the nearest keyframe before its target. */
export interface Keyframe {
  /** How many events came before it, including those that have been dropped. */
  position: number;
  at: number;
  state: Snapshot;
}

/**
 * A run's recent history, ready to be played from any point: the events with their show times, the dots, and
 * keyframes to seek from. It drops its oldest part to stay within its capacity.
 *
 * A position counts events from the start of the log. Everything that the page shows is the state at one
 * position.
 */
export class Timeline {
  /** Events are shown in the log's order, so this is sorted both by broker time and by show time. */
  readonly entries: ScheduledEvent[] = [];
  /** Sorted by start time. */
  dots: DotAnimation[] = [];
  readonly published = new Map<number, EventOf<'published'>>();
  readonly metrics: MetricsRecorder;
  /** Whether the start of the run is missing. */
  isPartial: boolean;

  private keyframes: [Keyframe, ...Keyframe[]];
  private readonly scheduler: EventScheduler;
  private readonly merger = new DotMerger();
  /** The state after all entries, with show times. Keyframes are taken from it. */
  private latest: RunState;
  /** No entry is added or moved to before this show time. */
  private earliestShowTime: number;
  private lastSeq?: number;
  private longestDotMs = 0;
  private sinceKeyframe = 0;
  private totalWeight = 0;

  constructor(
    start: Omit<Keyframe, 'position'> = { at: 0, state: emptySnapshot },
    private readonly capacity: number = limits.timelineEvents,
  ) {
    this.keyframes = [{ ...start, position: 0 }];
    this.latest = restoreState(start.state);
    this.earliestShowTime = start.at;
    this.scheduler = new EventScheduler(() => this.latest);
    this.metrics = new MetricsRecorder(restoreState(start.state), start.at, this.published);
    this.isPartial = start.state !== emptySnapshot;
  }

  /** The keyframe at which the kept history begins. */
  get first(): Keyframe {
    return this.keyframes[0];
  }

  /** The state after the whole log. Playback lags behind it. */
  get currentState(): RunState {
    return this.metrics.state;
  }

  /**
   * Adds events. None is shown before `notBefore`, so that a late event does not change what the user has
   * already seen.
   */
  add(events: RunEvent[], notBefore = 0): void {
    this.earliestShowTime = Math.max(this.earliestShowTime, notBefore);
    for (const event of events) {
      const entry = this.scheduler.add(event);
      const at = (entry.event.at = Math.max(entry.event.at, this.earliestShowTime));
      if (at < (this.entries.at(-1)?.event.at ?? 0)) this.bringForward(at);
      this.lastSeq = event.seq;
      this.entries.push(entry);
      if (event.type === 'published') this.published.set(event.message, event);
      this.metrics.add(entry);
      reduce(this.latest, entry.event);
      this.addWeight(eventWeight(event), at);
    }
    const dots = this.scheduler.takeDots().filter((dot) => !this.merger.tryMerge(dot));
    for (const { start, end } of dots) this.longestDotMs = Math.max(this.longestDotMs, end - start);
    mergeInto(this.dots, dots, (dot) => dot.start);
    if (this.totalWeight > this.capacity) this.forgetOldest();
  }

  /** How many events have been shown by a time. */
  positionAt(time: number): number {
    return this.first.position + countWhile(this.entries, ({ event }) => event.at <= time);
  }

  entryAt(position: number): ScheduledEvent | undefined {
    return this.entries[position - this.first.position];
  }

  /** The `seq` of the last event before a position. Infinity if the timeline holds only a snapshot. */
  seqAt(position: number): number {
    const next = this.entryAt(Math.max(position, this.first.position));
    return next ? next.logged.seq - 1 : (this.lastSeq ?? (this.isPartial ? Infinity : 0));
  }

  keyframeBefore(position: number): Keyframe {
    return this.keyframes.findLast((keyframe) => keyframe.position <= position) ?? this.first;
  }

  /** The next show time after `time`, if there is any. */
  nextChangeAfter(time: number): number | undefined {
    return this.entryAt(this.positionAt(time))?.event.at;
  }

  lastChangeBefore(time: number): number | undefined {
    return this.entries[countWhile(this.entries, ({ event }) => event.at < time) - 1]?.event.at;
  }

  dotsAt(time: number): DotAnimation[] {
    const index = (start: number): number => countWhile(this.dots, (dot) => dot.start <= start);
    const visible: DotAnimation[] = [];
    for (let next = index(time - this.longestDotMs), end = index(time); next < end; next++)
      if ((this.dots[next] as DotAnimation).end > time) visible.push(this.dots[next] as DotAnimation);
    return visible;
  }

  /**
   * Called when the run becomes busy. The events that were waiting for their dots are shown at `at` instead.
   */
  private bringForward(at: number): void {
    const position = this.positionAt(at);
    for (const entry of this.entries.slice(position - this.first.position))
      entry.event = atShowTime(entry.logged, at);
    // The state contains show times, so it is rebuilt from the keyframe before the first moved event.
    const keyframe = this.keyframeBefore(position);
    this.keyframes.length = this.keyframes.indexOf(keyframe) + 1;
    this.latest = restoreState(keyframe.state);
    for (const { event } of this.entries.slice(keyframe.position - this.first.position))
      reduce(this.latest, event);
    this.metrics.bringForward(at);
  }

  /** Takes a keyframe when enough weight has been added since the previous keyframe. */
  private addWeight(totalWeight: number, at: number): void {
    const { latest, first, entries } = this;
    this.totalWeight += totalWeight;
    this.sinceKeyframe += totalWeight;
    const interval = Math.max(KEYFRAME_EVENTS, latest.copies.size / COPIES_PER_EVENT);
    if (this.sinceKeyframe < Math.min(interval, this.capacity / 4)) return;
    this.keyframes.push({ position: first.position + entries.length, at, state: snapshotOf(latest) });
    this.sinceKeyframe = 0;
  }

  /** Drops at least a quarter of the capacity, so that the history begins at a later keyframe. */
  private forgetOldest(): void {
    let last: ScheduledEvent | undefined;
    for (let next; this.totalWeight > this.capacity * 0.75 && (next = this.keyframes[1]);) {
      for (last of this.entries.splice(0, next.position - this.first.position)) {
        this.totalWeight -= eventWeight(last.logged);
        if (last.logged.type === 'published') this.published.delete(last.logged.message);
      }
      this.keyframes = [next, ...this.keyframes.slice(2)];
    }
    if (!last) return;
    this.isPartial = true;
    this.merger.clear();
    this.dots = this.dots.filter(({ end }) => end > this.first.at);
    this.metrics.forgetThrough(last);
  }
}
