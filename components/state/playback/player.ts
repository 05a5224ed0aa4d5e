import { lazyModule } from '@/components/ui/lazy';
import type { RunEvent } from '@/lib/events/event-types';
import { Playback, type NodeView } from '@/lib/playback/playback';
import type { RecordingTimeline } from '@/lib/playback/recording-timeline';
import { Timeline, type Keyframe } from '@/lib/playback/timeline';
import { KeyStyles } from './key-styles';
import { Playhead } from './playhead';

/** The interval between frames while no dot is visible, when only the clock and the progress bars move. */
const IDLE_FRAME_MS = 100;
/** The minimum interval between updates of the counts and the panels while the playhead moves. */
const UPDATE_INTERVAL_MS = 100;
/** With more dots than this, frequent updates of the counts would lower the frame rate. */
const BUSY_DOT_COUNT = 500;
/**
 * The intervals above `BUSY_DOT_COUNT`: counts update less often, and events are ingested in larger batches.
 */
const BUSY_INTERVALS = { updateMs: 400, ingestMs: 45 };
/** With more events than this waiting for a frame, they are ingested without a frame. */
const MAX_PENDING_EVENTS = 10_000;
const BODY_PREVIEW_LENGTH = 200;

/** The code that reduces and schedules events, which a page without a run does not need. */
export const recordingModule = lazyModule(() => import('@/lib/playback/recording-timeline'));

/** The topic that is notified when `shown` is replaced. */
export const POSITION_TOPIC = 'position';
/** The topic that is notified when the run's document at the playhead changes. */
export const DOCUMENT_TOPIC = 'document';

/**
 * Plays a run's event log in the page. It adds incoming events to the timeline, moves the playhead on every
 * animation frame, and notifies subscribers by topic, which is usually a node's id. The dots move outside
 * React. The nodes and the panels update together, so that they always show the same position in the log.
 */
export class Player {
  timeline = new Timeline();
  playback = new Playback(this.timeline);
  playhead = new Playhead();
  keyStyles = new KeyStyles();
  /** The position in the log that the page shows. The object is replaced whenever that position changes. */
  shown = { timeline: this.timeline, position: 0, time: 0 };

  private readonly views = new Map<string, NodeView | undefined>();
  private readonly listeners = new Map<string, Set<() => void>>();
  private readonly frameListeners = new Set<(playback: Playback) => void>();
  private pending: RunEvent[] = [];
  private ingestedAt = 0;
  private updatedAt = 0;
  /** Requests an animation frame. It does nothing until `play` is called. */
  requestFrame = (): void => {};

  receive(events: RunEvent[], now: number): void {
    this.playhead.observeTime(now, performance.now());
    this.pending.push(...events);
    if (!recordingModule.current()) void recordingModule.load();
    // A hidden tab gets no frames, and after a while a timer only once a minute.
    if (this.pending.length > MAX_PENDING_EVENTS) this.tick();
    this.requestFrame();
  }

  /** Starts a new timeline: for a new run or, with `start`, for the same run from a snapshot. */
  reset(start?: Omit<Keyframe, 'position'>): void {
    this.show(new Timeline(start));
    this.pending = [];
    if (start) this.playhead.observeTime(start.at, performance.now());
    else [this.playhead, this.keyStyles] = [new Playhead(), new KeyStyles()];
    this.views.clear();
    for (const topic of this.listeners.keys()) this.notify(topic);
  }

  /** Plays until the returned function is called. */
  play(): () => void {
    let frame: number | undefined;
    this.playhead.continueAt(performance.now());
    const onFrame = (): void => {
      frame = undefined;
      const before = this.playback.playhead;
      this.tick();
      const { dots, playhead } = this.playback;
      if (
        dots.length > 0 ||
        (playhead !== before &&
          (this.playhead.replay?.goal !== undefined || this.timeline.nextChangeAfter(playhead) !== undefined))
      )
        this.requestFrame();
      for (const listener of this.frameListeners) listener(this.playback);
    };
    this.requestFrame = () => void (frame ??= requestAnimationFrame(onFrame));
    // A hidden tab gets no animation frames, and its playback must not fall behind.
    const timer = setInterval(() => (document.hidden ? this.tick() : this.requestFrame()), IDLE_FRAME_MS);
    return () => {
      this.requestFrame = () => {};
      cancelAnimationFrame(frame ?? 0);
      clearInterval(timer);
    };
  }

  /** Calls a listener now and on every frame. It is bound, so that it can be passed to `useSyncExternalStore`. */
  readonly onFrame = (listener: (playback: Playback) => void): (() => void) => {
    this.frameListeners.add(listener);
    listener(this.playback);
    return () => this.frameListeners.delete(listener);
  };

  /** Returns the start of a message's body, or undefined if the timeline no longer has the message. */
  bodyOf(message: number): string | undefined {
    const { body, binary } = this.timeline.published.get(message) ?? {};
    const start = body?.slice(0, BODY_PREVIEW_LENGTH);
    return binary ? start?.replace(/..(?=.)/g, '$& ') : start;
  }

  view(id: string): NodeView | undefined {
    if (!this.views.has(id)) this.views.set(id, this.playback.view(id));
    return this.views.get(id);
  }

  subscribe(topic: string, listener: () => void): () => void {
    const listeners = this.listeners.get(topic) ?? new Set();
    this.listeners.set(topic, listeners.add(listener));
    return () => void (listeners.delete(listener) && listeners.size === 0 && this.listeners.delete(topic));
  }

  private show(timeline: Timeline): void {
    this.timeline = timeline;
    this.playback = new Playback(timeline);
    this.shown = { timeline, position: 0, time: 0 };
  }

  /** Returns the timeline as one that takes events, or undefined while that code is loading. */
  private recording(): RecordingTimeline | undefined {
    const Recording = recordingModule.current()?.RecordingTimeline;
    if (!Recording) return undefined;
    if (this.timeline instanceof Recording) return this.timeline;
    const [recording, { playhead }] = [new Recording(this.timeline.first), this.playback];
    this.show(recording);
    this.playback.moveDots(playhead);
    this.notify(POSITION_TOPIC);
    return recording;
  }

  private tick(): void {
    const recording = this.pending.length > 0 ? this.recording() : undefined;
    // If the playhead moved on, the events that are waiting for that code would all be shown at one later time.
    if (this.pending.length > 0 && !recording) return;
    const { timeline, playback } = this;
    const wall = performance.now();
    if (
      recording &&
      (playback.dots.length <= BUSY_DOT_COUNT || wall - this.ingestedAt >= BUSY_INTERVALS.ingestMs)
    ) {
      this.ingestedAt = wall;
      const events = this.pending.splice(0);
      for (const event of events) if ('routingKey' in event) this.keyStyles.of(event.routingKey);
      recording.add(events, playback.playhead);
    }
    const before = playback.playhead;
    playback.moveDots(this.playhead.at(wall, timeline.first.at));
    const isBusy = playback.dots.length > BUSY_DOT_COUNT;
    // With many dots, the counts wait up to 50% longer for a frame that has not also ingested events.
    const waitMs = isBusy
      ? BUSY_INTERVALS.updateMs * (wall === this.ingestedAt ? 1.5 : 1)
      : UPDATE_INTERVAL_MS;
    if (playback.playhead === before || wall - this.updatedAt >= waitMs) this.updateViews(wall);
  }

  /** Updates the nodes and the panels to the state at the playhead. */
  private updateViews(wall: number): void {
    const { timeline, playback } = this;
    const { document } = playback.state;
    const changed = playback.seek(playback.playhead);
    for (const id of changed) this.views.delete(id);
    if (playback.state.document !== document) changed.push(DOCUMENT_TOPIC);
    if (playback.position !== this.shown.position) {
      this.shown = { timeline, position: playback.position, time: playback.playhead };
      this.updatedAt = wall;
      changed.push(POSITION_TOPIC);
    }
    for (const topic of changed) this.notify(topic);
  }

  private notify(topic: string): void {
    for (const listener of this.listeners.get(topic) ?? []) listener();
  }
}
