import { limits } from '@/lib/document/limits';
import { eventWeight } from '@/lib/events/event-log';
import type { RunEvent } from '@/lib/events/event-types';
import { reduce } from '@/lib/events/reducer';
import type { RunState } from '@/lib/events/run-state';
import { restoreState, snapshotOf } from '@/lib/events/snapshot';
import { DotMerger } from './dot-merger';
import { EventScheduler, atShowTime, type ScheduledEvent } from './event-scheduler';
import { MetricsRecorder } from './metrics-recorder';
import { mergeInto } from './sorted-array';
import { Timeline, type Keyframe } from './timeline';

/**
 * The number of events between keyframes. It grows with deep queues, to one event per `COPIES_PER_EVENT`
 * copies, to keep the keyframes' memory in proportion.
 */
const KEYFRAME_EVENTS = 2_500;
const COPIES_PER_EVENT = 10;

/** A timeline to which events are added. It drops its oldest part to stay within its capacity. */
export class RecordingTimeline extends Timeline {
  override readonly metrics: MetricsRecorder;

  private readonly scheduler: EventScheduler;
  private readonly merger = new DotMerger();
  /** The state after all entries, with show times. Keyframes are taken from it. */
  private latest: RunState;
  /** No entry is added or moved to before this show time. */
  private earliestShowTime: number;
  private sinceKeyframe = 0;
  private totalWeight = 0;

  constructor(
    start?: Omit<Keyframe, 'position'>,
    private readonly capacity: number = limits.timelineEvents,
  ) {
    super(start);
    const { at, state } = this.first;
    this.latest = restoreState(state);
    this.earliestShowTime = at;
    this.scheduler = new EventScheduler(() => this.latest);
    this.metrics = new MetricsRecorder(this.currentState, at, this.published);
  }

  override replay(state: RunState, from: number, to: number): void {
    for (let position = from; position < to; position++)
      reduce(state, (this.entryAt(position) as ScheduledEvent).event);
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
