import { useSyncExternalStore } from 'react';
import type { RunEvent } from '@/lib/trace/events';
import { Picture, type NodeView } from '@/lib/trace/picture';
import { Playhead } from './playhead';

/** Browsers give a hidden tab no frames, so this timer keeps its picture from falling behind. */
const HIDDEN_TICK_MS = 1_000;

const LISTED_EVENTS = 5_000;
const KEPT_BODIES = 20_000;
const BODY_CHARACTERS = 200;

const keyColours = [
  '#2563eb',
  '#0d9488',
  '#d97706',
  '#c026d3',
  '#65a30d',
  '#e11d48',
  '#7c3aed',
  '#0891b2',
  '#a16207',
  '#64748b',
];

export interface Shown {
  events: RunEvent[];
  total: number;
}

type Topic = string;
const EVENTS: Topic = 'events';

/** Plays the run's log in the page. React hears only of the nodes that changed; frames are drawn outside it. */
class Player {
  picture = new Picture();
  playhead = new Playhead();
  /** The newest of the events that the picture has shown, in the log's order, and the number of all. */
  shown: Shown = { events: [], total: 0 };
  /** Keys take colours in the order that they are first seen, so that the first ten all differ. */
  readonly colours = new Map<string, string>();
  private readonly bodies = new Map<number, string>();
  private readonly views = new Map<string, NodeView | undefined>();
  private readonly listeners = new Map<Topic, Set<() => void>>();
  private readonly painters = new Set<(picture: Picture) => void>();
  private arrived: RunEvent[] = [];

  receive(events: RunEvent[], now: number): void {
    this.playhead.hear(now, performance.now());
    this.arrived.push(...events);
  }

  reset(): void {
    this.picture = new Picture();
    this.shown = { events: [], total: 0 };
    this.arrived = [];
    this.playhead = new Playhead();
    for (const map of [this.colours, this.bodies, this.views]) map.clear();
    for (const topic of this.listeners.keys()) this.notify(topic);
  }

  /** Plays until the returned function is called. */
  play(): () => void {
    const onFrame = (): void => {
      this.tick();
      for (const paint of this.painters) paint(this.picture);
      frame = requestAnimationFrame(onFrame);
    };
    let frame = requestAnimationFrame(onFrame);
    const timer = setInterval(() => document.hidden && this.tick(), HIDDEN_TICK_MS);
    return () => {
      cancelAnimationFrame(frame);
      clearInterval(timer);
    };
  }

  onFrame(paint: (picture: Picture) => void): () => void {
    this.painters.add(paint);
    paint(this.picture);
    return () => this.painters.delete(paint);
  }

  colourOf(routingKey: string): string {
    const colour = this.colours.get(routingKey) ?? keyColours[this.colours.size % keyColours.length] ?? '';
    this.colours.set(routingKey, colour);
    return colour;
  }

  /** The start of a recent message's body. */
  bodyOf(message: number): string | undefined {
    return this.bodies.get(message);
  }

  view(id: string): NodeView | undefined {
    if (!this.views.has(id)) this.views.set(id, this.picture.view(id));
    return this.views.get(id);
  }

  subscribe(topic: Topic, listener: () => void): () => void {
    const listeners = this.listeners.get(topic) ?? new Set();
    this.listeners.set(topic, listeners.add(listener));
    return () => void (listeners.delete(listener) && listeners.size === 0 && this.listeners.delete(topic));
  }

  private tick(): void {
    if (this.arrived.length > 0) this.take(this.arrived.splice(0));
    const { passed, changed } = this.picture.advance(this.playhead.at(performance.now()));
    for (const id of changed) {
      this.views.delete(id);
      this.notify(id);
    }
    if (passed.length === 0) return;
    const events = this.shown.events.concat(passed).sort((a, b) => a.seq - b.seq);
    this.shown = { events: events.slice(-LISTED_EVENTS), total: this.shown.total + passed.length };
    this.notify(EVENTS);
  }

  private take(events: RunEvent[]): void {
    for (const event of events) {
      if ('routingKey' in event) this.colourOf(event.routingKey);
      if (event.type !== 'published') continue;
      this.bodies.set(event.message, event.body.slice(0, BODY_CHARACTERS));
      this.bodies.delete(event.message - KEPT_BODIES);
    }
    this.picture.add(events);
  }

  private notify(topic: Topic): void {
    for (const listener of this.listeners.get(topic) ?? []) listener();
  }
}

export const player = new Player();

/** What a node, a binding or a policy shows at the playhead. Undefined until the run has touched it. */
export function useView(id: string): NodeView | undefined {
  return useSyncExternalStore(
    (listener) => player.subscribe(id, listener),
    () => player.view(id),
  );
}

export function useEvents(): Shown {
  return useSyncExternalStore(
    (listener) => player.subscribe(EVENTS, listener),
    () => player.shown,
  );
}
