import { idOf, refOf, refTo } from '@/lib/document/identity';
import type { EventOf, RunEvent } from '@/lib/events/event-types';
import { readyCount } from '@/lib/events/ready-count';
import { reduce } from '@/lib/events/reducer';
import type { CopyState, RunState } from '@/lib/events/run-state';
import { isFailureEvent } from '@/lib/events/vocabulary';
import type { ScheduledEvent } from './event-scheduler';
import { countWhile } from './sorted-array';
import { TimeSeries, type LogMoment } from './time-series';

export const SLICE_MS = 100;

export const flows = ['published', 'delivered', 'acked', 'died'] as const;

/** How many events are shown within one `SLICE_MS`, for the bars of the timeline. */
export interface Slice {
  at: number;
  events: number;
  failures: number;
}

export interface QueueSeries {
  ready: TimeSeries;
  unacked: TimeSeries;
  /** For each message that stopped being ready, the milliseconds since it first entered the queue. */
  waits: TimeSeries;
  /** For each ack, the milliseconds since the message was published. */
  acks: TimeSeries;
}

/** Records the samples for the charts and for the timeline's bars, event by event. */
export class MetricsRecorder {
  /** Only slices with events exist. */
  readonly slices: Slice[] = [];
  readonly flows = new Map<string, TimeSeries>(flows.map((flow) => [flow, new TimeSeries()]));
  /** By the queue's id. */
  readonly queues = new Map<string, QueueSeries>();
  /** The share of each worker's instances that are working, by the worker's id. */
  readonly workers = new Map<string, TimeSeries>();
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
    this.sampleAll({ at, seq: 0 });
  }

  add({ event: shown, logged: event }: ScheduledEvent): void {
    const { state } = this;
    const copy = 'copy' in event ? state.copies.get(event.copy) : undefined;
    reduce(state, event);
    if (event.type === 'renamed') this.rename(event);
    if (event.type === 'applied') this.sampleAll(event);
    else for (const id of state.changed) this.sample(id, event);
    state.changed.clear();
    this.flows.get(event.type)?.add(event, 1);
    if (copy) this.recordDurations(event, copy);

    const slice = this.sliceAt(shown.at);
    slice.events++;
    if (isFailureEvent(event)) slice.failures++;
  }

  /** Moves the events that were to be shown after `at` into the slice of `at`. */
  bringForward(at: number): void {
    for (const { events, failures } of this.slices.splice(
      countWhile(this.slices, (slice) => slice.at <= at),
    )) {
      const slice = this.sliceAt(at);
      slice.events += events;
      slice.failures += failures;
    }
  }

  /** Drops the samples up to an event. */
  forgetThrough({ event, logged }: ScheduledEvent): void {
    this.since = logged.at;
    this.slices.splice(
      0,
      countWhile(this.slices, ({ at }) => at + SLICE_MS <= event.at),
    );
    const ofQueues = [...this.queues.values()].flatMap((item) => [
      item.ready,
      item.unacked,
      item.waits,
      item.acks,
    ]);
    for (const series of [...this.flows.values(), ...this.workers.values(), ...ofQueues])
      series.forgetThrough(logged);
  }

  /** Groups the slices into `count` equal spans, starting at `from`. */
  spans(from: number, spanMs: number, count: number): Slice[][] {
    const spans = Array.from({ length: count }, (): Slice[] => []);
    for (const slice of this.slices) spans[Math.max(0, Math.floor((slice.at - from) / spanMs))]?.push(slice);
    return spans;
  }

  /** A new document can change any queue's limit and any worker's instances. */
  private sampleAll(moment: LogMoment): void {
    const workers = this.state.document?.consumers.filter(({ mode }) => mode === 'worker') ?? [];
    this.instances = new Map(workers.map((item) => [idOf(refOf('consumer', item)), item.instances]));
    for (const id of this.state.nodes.keys()) this.sample(id, moment);
  }

  private sample(id: string, moment: LogMoment): void {
    const node = this.state.nodes.get(id);
    if (!node) return;
    if (id.startsWith('queue:')) {
      let series = this.queues.get(id);
      if (!series) {
        series = {
          ready: new TimeSeries(),
          unacked: new TimeSeries(),
          waits: new TimeSeries(),
          acks: new TimeSeries(),
        };
        this.queues.set(id, series);
      }
      series.ready.addIfChanged(moment, node.active ? readyCount(this.state, id) : NaN);
      series.unacked.addIfChanged(moment, (node.active ? node.unacked : undefined) ?? NaN);
      return;
    }
    const instances = this.instances.get(id);
    if (instances === undefined) return;
    if (!this.workers.has(id)) this.workers.set(id, new TimeSeries());
    const working = node.works.filter(({ contended }) => !contended).length;
    this.workers.get(id)?.addIfChanged(moment, Math.min(1, working / instances));
  }

  private rename({ kind, vhost, name, to }: EventOf<'renamed'>): void {
    const series = this.workers.get(idOf(refTo(kind, vhost, name)));
    if (series) this.workers.set(idOf(refTo(kind, vhost, to)), series);
  }

  /** `copy` is the copy's state before the event. */
  private recordDurations(event: RunEvent, copy: CopyState): void {
    const { type, at } = event;
    if (type !== 'delivered' && type !== 'died' && type !== 'shovelled' && type !== 'acked') return;
    const series = this.queues.get(idOf(refTo('queue', event.vhost, event.queue)));
    if (copy.consumer === undefined) series?.waits.add(event, at - copy.queuedAt);
    if (type !== 'acked') return;
    // If the publish is no longer in the history, the time of queueing is close enough, except for a dead
    // letter.
    const publishedAt =
      this.published.get(copy.message)?.at ?? (copy.deadLettered ? undefined : copy.queuedAt);
    if (publishedAt !== undefined) series?.acks.add(event, at - publishedAt);
  }

  private sliceAt(recordDurations: number): Slice {
    const at = recordDurations - (recordDurations % SLICE_MS);
    const last = this.slices.at(-1);
    if (last && last.at >= at) return last;
    const slice = { at, events: 0, failures: 0 };
    this.slices.push(slice);
    return slice;
  }
}
