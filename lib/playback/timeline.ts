import type { EventOf } from '@/lib/events/event-types';
import type { RunState } from '@/lib/events/run-state';
import { emptySnapshot, restoreState, type Snapshot } from '@/lib/events/snapshot';
import type { DotAnimation } from './dot-animation';
import type { ScheduledEvent } from './event-scheduler';
import type { MetricsRecorder } from './metrics-recorder';
import { countWhile } from './sorted-array';

/** A snapshot of the state at one position. A seek starts from the nearest keyframe before its target. */
export interface Keyframe {
  /** How many events came before it, including those that have been dropped. */
  position: number;
  at: number;
  state: Snapshot;
}

/**
 * A run's recent history, ready to be played from any point: the events with their show times, the dots, and
 * keyframes to seek from. This class only reads them, and has no events by itself. `RecordingTimeline` adds them,
 * and the page loads its code with the first run.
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
  readonly metrics?: MetricsRecorder;
  /** Whether the start of the run is missing. */
  isPartial: boolean;

  /** The state after the whole log. Playback lags behind it. */
  readonly currentState: RunState;

  protected keyframes: [Keyframe, ...Keyframe[]];
  protected lastSeq?: number;
  protected longestDotMs = 0;

  constructor(start: Omit<Keyframe, 'position'> = { at: 0, state: emptySnapshot }) {
    this.keyframes = [{ ...start, position: 0 }];
    this.currentState = restoreState(start.state);
    this.isPartial = start.state !== emptySnapshot;
  }

  /** The keyframe at which the kept history begins. */
  get first(): Keyframe {
    return this.keyframes[0];
  }

  /** The broker's time at which the kept history begins. */
  get since(): number {
    return this.metrics?.since ?? this.first.at;
  }

  /** Applies the events between two positions to a state. Only a timeline with events has this. */
  replay?(state: RunState, from: number, to: number): void;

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
}
