import { idOf, refOf, refTo } from '../document/identity';
import type { EventOf, RunEvent } from './events';
import { fold } from './fold';
import { readyIn } from './ready';
import type { Cue } from './schedule';
import { countWhile } from './sorted';
import type { CopyState, RunState } from './state';
import { isMishap } from './terms';
import { Track, type LogMoment } from './track';

export const SLICE_MS = 100;

export const flows = ['published', 'delivered', 'acked', 'died'] as const;

/** How many events are shown within one `SLICE_MS`, for the bars of the timeline. */
export interface Slice {
  at: number;
  events: number;
  mishaps: number;
}

export interface QueueTracks {
  ready: Track;
  unacked: Track;
  /** For each message that stopped being ready, the milliseconds since it first entered the queue. */
  waits: Track;
  /** For each ack, the milliseconds since the message was published. */
  acks: Track;
}

/** Records the samples for the charts and for the timeline's bars, event by event. */
export class Meter {
  /** Only slices with events exist. */
  readonly slices: Slice[] = [];
  readonly flows = new Map<string, Track>(flows.map((flow) => [flow, new Track()]));
  /** By the queue's id. */
  readonly queues = new Map<string, QueueTracks>();
  /** The share of each worker's instances that are working, by the worker's id. */
  readonly workers = new Map<string, Track>();
  /** The samples are complete from this time on. */
  since: number;
  private instances = new Map<string, number>();

  /** Every added event is reduced into `state`. */
  constructor(
    readonly state: RunState,
    at: number,
    private readonly published: ReadonlyMap<number, EventOf<'published'>>,
  ) {
    this.since = at;
    this.readAll({ at, seq: 0 });
  }

  add({ event: shown, logged: event }: Cue): void {
    const { state } = this;
    const copy = 'copy' in event ? state.copies.get(event.copy) : undefined;
    fold(state, event);
    if (event.type === 'renamed') this.rename(event);
    if (event.type === 'applied') this.readAll(event);
    else for (const id of state.changed) this.read(id, event);
    state.changed.clear();
    this.flows.get(event.type)?.add(event, 1);
    if (copy) this.time(event, copy);

    const slice = this.sliceAt(shown.at);
    slice.events++;
    if (isMishap(event)) slice.mishaps++;
  }

  /** Moves the events that were to be shown after `at` into the slice of `at`. */
  bringForward(at: number): void {
    for (const { events, mishaps } of this.slices.splice(
      countWhile(this.slices, (slice) => slice.at <= at),
    )) {
      const slice = this.sliceAt(at);
      slice.events += events;
      slice.mishaps += mishaps;
    }
  }

  /** Drops the samples up to an event. */
  forget({ event, logged }: Cue): void {
    this.since = logged.at;
    this.slices.splice(
      0,
      countWhile(this.slices, ({ at }) => at + SLICE_MS <= event.at),
    );
    const ofQueues = [...this.queues.values()].flatMap((one) => [
      one.ready,
      one.unacked,
      one.waits,
      one.acks,
    ]);
    for (const track of [...this.flows.values(), ...this.workers.values(), ...ofQueues]) track.forget(logged);
  }

  /** Groups the slices into `count` equal spans, starting at `from`. */
  spans(from: number, spanMs: number, count: number): Slice[][] {
    const spans = Array.from({ length: count }, (): Slice[] => []);
    for (const slice of this.slices) spans[Math.max(0, Math.floor((slice.at - from) / spanMs))]?.push(slice);
    return spans;
  }

  /** A new document can change any queue's limit and any worker's instances. */
  private readAll(moment: LogMoment): void {
    const workers = this.state.document?.consumers.filter(({ mode }) => mode === 'worker') ?? [];
    this.instances = new Map(workers.map((one) => [idOf(refOf('consumer', one)), one.instances]));
    for (const id of this.state.nodes.keys()) this.read(id, moment);
  }

  private read(id: string, moment: LogMoment): void {
    const node = this.state.nodes.get(id);
    if (!node) return;
    if (id.startsWith('queue:')) {
      let tracks = this.queues.get(id);
      if (!tracks) {
        tracks = { ready: new Track(), unacked: new Track(), waits: new Track(), acks: new Track() };
        this.queues.set(id, tracks);
      }
      tracks.ready.change(moment, node.active ? readyIn(this.state, id) : NaN);
      tracks.unacked.change(moment, (node.active ? node.unacked : undefined) ?? NaN);
      return;
    }
    const instances = this.instances.get(id);
    if (instances === undefined) return;
    if (!this.workers.has(id)) this.workers.set(id, new Track());
    const working = node.works.filter(({ contended }) => !contended).length;
    this.workers.get(id)?.change(moment, Math.min(1, working / instances));
  }

  private rename({ kind, vhost, name, to }: EventOf<'renamed'>): void {
    const track = this.workers.get(idOf(refTo(kind, vhost, name)));
    if (track) this.workers.set(idOf(refTo(kind, vhost, to)), track);
  }

  /** `copy` is the copy's state before the event. */
  private time(event: RunEvent, copy: CopyState): void {
    const { type, at } = event;
    if (type !== 'delivered' && type !== 'died' && type !== 'shovelled' && type !== 'acked') return;
    const tracks = this.queues.get(idOf(refTo('queue', event.vhost, event.queue)));
    if (copy.consumer === undefined) tracks?.waits.add(event, at - copy.queuedAt);
    if (type !== 'acked') return;
    // If the publish is no longer in the history, the time of queueing is close enough, except for a dead
    // letter.
    const publishedAt =
      this.published.get(copy.message)?.at ?? (copy.deadLettered ? undefined : copy.queuedAt);
    if (publishedAt !== undefined) tracks?.acks.add(event, at - publishedAt);
  }

  private sliceAt(time: number): Slice {
    const at = time - (time % SLICE_MS);
    const last = this.slices.at(-1);
    if (last && last.at >= at) return last;
    const slice = { at, events: 0, mishaps: 0 };
    this.slices.push(slice);
    return slice;
  }
}
