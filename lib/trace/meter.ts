import { idOf, refTo } from '../document/identity';
import type { RunEvent } from './events';
import { fold } from './fold';
import { countWhile } from './sorted';
import type { RunState } from './state';
import { isMishap } from './terms';

export const SLICE_MS = 100;

export const flows = ['published', 'delivered', 'acked', 'died'] as const;

/** What happened within a short time. */
export interface Slice extends Record<(typeof flows)[number] | 'events' | 'mishaps', number> {
  at: number;
  /** By the queue's id: its depth at the end, and the total wait of the messages that left it. */
  queues: Map<string, { depth: number; left: number; waitedMs: number }>;
}

/** Sums a log up by slices of time, for the charts and the timeline. Only slices with events exist. */
export class Meter {
  slices: Slice[] = [];
  /** The depths before the first slice. */
  readonly opening = new Map<string, number>();

  /** `state` becomes the fold of the whole log. */
  constructor(readonly state: RunState) {
    for (const [id, { depth }] of state.nodes) if (id.startsWith('queue:')) this.opening.set(id, depth);
  }

  add(event: RunEvent): void {
    const { state } = this;
    const leaving =
      event.type === 'delivered' || event.type === 'died' ? state.copies.get(event.copy) : undefined;
    fold(state, event);
    state.changed.clear();

    const slice = this.sliceAt(event.at);
    slice.events++;
    if (isMishap(event)) slice.mishaps++;
    if (event.type in slice) slice[event.type as (typeof flows)[number]]++;

    const name =
      'queue' in event ? event.queue : 'kind' in event && event.kind === 'queue' ? event.name : undefined;
    if (name === undefined) return;
    const id = idOf(refTo('queue', event.vhost, name));
    const queue = slice.queues.get(id) ?? { depth: 0, left: 0, waitedMs: 0 };
    slice.queues.set(id, queue);
    queue.depth = state.nodes.get(id)?.depth ?? 0;
    if (!leaving || leaving.consumer !== undefined) return;
    queue.left++;
    queue.waitedMs += event.at - leaving.queuedAt;
  }

  forget(before: number): void {
    for (const { queues } of this.slices.splice(
      0,
      countWhile(this.slices, ({ at }) => at + SLICE_MS <= before),
    ))
      for (const [id, { depth }] of queues) this.opening.set(id, depth);
  }

  /** The slices in each of a number of equal spans that begin at a time. */
  spans(from: number, spanMs: number, count: number): Slice[][] {
    const spans = Array.from({ length: count }, (): Slice[] => []);
    for (const slice of this.slices) spans[Math.max(0, Math.floor((slice.at - from) / spanMs))]?.push(slice);
    return spans;
  }

  private sliceAt(time: number): Slice {
    const at = time - (time % SLICE_MS);
    const last = this.slices.at(-1);
    if (last && last.at >= at) return last;
    const slice = {
      at,
      events: 0,
      mishaps: 0,
      published: 0,
      delivered: 0,
      acked: 0,
      died: 0,
      queues: new Map(),
    };
    this.slices.push(slice);
    return slice;
  }
}
