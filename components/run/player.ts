import { useSyncExternalStore } from 'react';
import type { RunEvent } from '@/lib/trace/events';
import { Picture, type NodeView } from '@/lib/trace/picture';
import { Reel, type Keyframe } from '@/lib/trace/reel';
import { KeyLooks } from './keys';
import { Playhead } from './playhead';

/** The interval between frames while no dot is visible, when only the clock and the progress bars move. */
const CALM_FRAME_MS = 100;
/** The minimum interval between updates of the counts and the panels while the playhead moves. */
const SHOW_MS = 100;
/** With more dots than this, frequent updates of the counts would lower the frame rate. */
const CROWD = 500;
/**
 * The intervals above `BUSY_DOT_COUNT`: counts update less often, and events are ingested in larger batches.
 */
const CROWDED = { showMs: 400, takeMs: 45 };
/** With more events than this waiting for a frame, they are ingested without a frame. */
const MOST_ARRIVED = 10_000;
const BODY_CHARACTERS = 200;

const MOMENT = 'moment';
/** The topic that is notified when the run's document at the playhead changes. */
export const DOCUMENT = 'document';

/**
 * Plays a run's event log in the page. It adds incoming events to the timeline, moves the playhead on every
 * animation frame, and notifies subscribers by topic, which is usually a node's id. The dots move outside
 * React. The nodes and the panels update together, so that they always show the same position in the log.
 */
class Player {
  reel = new Reel();
  picture = new Picture(this.reel);
  playhead = new Playhead();
  keys = new KeyLooks();
  /** The position in the log that the page shows. The object is replaced whenever that position changes. */
  moment = { reel: this.reel, position: 0, time: 0 };

  private readonly views = new Map<string, NodeView | undefined>();
  private readonly listeners = new Map<string, Set<() => void>>();
  private readonly painters = new Set<(picture: Picture) => void>();
  private arrived: RunEvent[] = [];
  private takenAt = 0;
  private shownAt = 0;
  /** Requests an animation frame. It does nothing until `play` is called. */
  wake = (): void => {};

  receive(events: RunEvent[], now: number): void {
    this.playhead.hear(now, performance.now());
    this.arrived.push(...events);
    // A hidden tab gets no frames, and after a while a timer only once a minute.
    if (this.arrived.length > MOST_ARRIVED) this.tick();
    this.wake();
  }

  /** Starts a new timeline: for a new run or, with `start`, for the same run from a snapshot. */
  reset(start?: Omit<Keyframe, 'position'>): void {
    this.reel = new Reel(start);
    this.picture = new Picture(this.reel);
    this.moment = { reel: this.reel, position: 0, time: 0 };
    this.arrived = [];
    if (start) this.playhead.hear(start.at, performance.now());
    else [this.playhead, this.keys] = [new Playhead(), new KeyLooks()];
    this.views.clear();
    for (const topic of this.listeners.keys()) this.notify(topic);
  }

  /** Plays until the returned function is called. */
  play(): () => void {
    let frame: number | undefined;
    const onFrame = (): void => {
      frame = undefined;
      const before = this.picture.playhead;
      this.tick();
      const { flights, playhead } = this.picture;
      if (
        flights.length > 0 ||
        (playhead !== before &&
          (this.playhead.replay?.goal !== undefined || this.reel.cueAfter(playhead) !== undefined))
      )
        this.wake();
      for (const paint of this.painters) paint(this.picture);
    };
    this.wake = () => void (frame ??= requestAnimationFrame(onFrame));
    // A hidden tab gets no animation frames, and its playback must not fall behind.
    const timer = setInterval(() => (document.hidden ? this.tick() : this.wake()), CALM_FRAME_MS);
    return () => {
      this.wake = () => {};
      cancelAnimationFrame(frame ?? 0);
      clearInterval(timer);
    };
  }

  onFrame(paint: (picture: Picture) => void): () => void {
    this.painters.add(paint);
    paint(this.picture);
    return () => this.painters.delete(paint);
  }

  /** Returns the start of a message's body, or undefined if the timeline no longer has the message. */
  bodyOf(message: number): string | undefined {
    const { body, binary } = this.reel.published.get(message) ?? {};
    const start = body?.slice(0, BODY_CHARACTERS);
    return binary ? start?.replace(/..(?=.)/g, '$& ') : start;
  }

  view(id: string): NodeView | undefined {
    if (!this.views.has(id)) this.views.set(id, this.picture.view(id));
    return this.views.get(id);
  }

  subscribe(topic: string, listener: () => void): () => void {
    const listeners = this.listeners.get(topic) ?? new Set();
    this.listeners.set(topic, listeners.add(listener));
    return () => void (listeners.delete(listener) && listeners.size === 0 && this.listeners.delete(topic));
  }

  private tick(): void {
    const { reel, picture } = this;
    const wall = performance.now();
    if (
      this.arrived.length > 0 &&
      (picture.flights.length <= CROWD || wall - this.takenAt >= CROWDED.takeMs)
    ) {
      this.takenAt = wall;
      const events = this.arrived.splice(0);
      for (const event of events) if ('routingKey' in event) this.keys.of(event.routingKey);
      reel.add(events, picture.playhead);
    }
    const before = picture.playhead;
    picture.moveDots(this.playhead.at(wall, reel.first.at));
    const isCrowded = picture.flights.length > CROWD;
    // With many dots, the counts wait up to 50% longer for a frame that has not also ingested events.
    const waitMs = isCrowded ? CROWDED.showMs * (wall === this.takenAt ? 1.5 : 1) : SHOW_MS;
    if (picture.playhead === before || wall - this.shownAt >= waitMs) this.show(wall);
  }

  /** Updates the nodes and the panels to the state at the playhead. */
  private show(wall: number): void {
    const { reel, picture } = this;
    const { document } = picture.state;
    const changed = picture.seek(picture.playhead);
    for (const id of changed) this.views.delete(id);
    if (picture.state.document !== document) changed.push(DOCUMENT);
    if (picture.position !== this.moment.position) {
      this.moment = { reel, position: picture.position, time: picture.playhead };
      this.shownAt = wall;
      changed.push(MOMENT);
    }
    for (const topic of changed) this.notify(topic);
  }

  private notify(topic: string): void {
    for (const listener of this.listeners.get(topic) ?? []) listener();
  }
}

export const player = new Player();

/**
 * Returns what a node, a binding or a policy shows at the playhead, or undefined until an event has mentioned
 * it.
 */
export function useView(id: string): NodeView | undefined {
  return useSyncExternalStore(
    (listener) => player.subscribe(id, listener),
    () => player.view(id),
  );
}

/** A `subscribe` function for `useSyncExternalStore` that reads the value again on every frame. */
export const followFrames = (listener: () => void): (() => void) => player.onFrame(listener);

/**
 * Whether a producer is repeating. While live, this reads the latest event and not the playhead, so that a
 * button responds immediately.
 */
export function useIsRepeating(id: string): boolean {
  return useSyncExternalStore(
    followFrames,
    () => (player.playhead.replay ? player.view(id) : player.reel.present.nodes.get(id))?.active === true,
  );
}

export function useMoment(): Player['moment'] {
  return useSyncExternalStore(
    (listener) => player.subscribe(MOMENT, listener),
    () => player.moment,
  );
}
