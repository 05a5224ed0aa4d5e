import { deepEqual } from '@/lib/document/table';
import { readyCount } from '@/lib/events/ready-count';
import type { CopyState, NodeState, RunState } from '@/lib/events/run-state';
import { restoreState } from '@/lib/events/snapshot';
import type { DotAnimation } from './dot-animation';
import type { ScheduledEvent } from './event-scheduler';
import type { LogMoment } from './time-series';
import type { Timeline } from './timeline';

/** How many copies a view lists. The rest are only counted. */
const SHOWN_COPIES = 8;

/** What one of a consumer's instances holds. */
export interface InstanceView {
  /** How many messages are drawn at the node. A message whose dot is still travelling is left out. */
  drawn: number;
  /** The first `SHOWN_COPIES` of those messages. */
  copies: CopyState[];
}

const NO_INSTANCES: ReadonlyMap<number, InstanceView> = new Map();

function viewInstances(held: NodeState['held'], travelling: ReadonlySet<number>): Map<number, InstanceView> {
  const instances = new Map<number, InstanceView>();
  for (const copy of held.values()) {
    if (copy.instance === undefined || travelling.has(copy.copy)) continue;
    const instance = instances.get(copy.instance) ?? { drawn: 0, copies: [] };
    if (instance.drawn++ < SHOWN_COPIES) instance.copies.push(copy);
    instances.set(copy.instance, instance);
  }
  return instances;
}

/** What one node shows. A view is never changed, only replaced. */
export interface NodeView extends Pick<
  NodeState,
  'active' | 'cause' | 'brokerName' | 'refusal' | 'tallies' | 'works' | 'activity' | 'connection' | 'last'
> {
  ready: number;
  /** Undefined for a queue that an external application reads, since Warren cannot see its acks. */
  unacked: number | undefined;
  /** A quorum queue's messages that wait for a delayed retry, and the dead letters that it still holds. */
  delayed: number;
  deadLetters: number;
  /** See `InstanceView.drawn`. */
  drawn: number;
  /** The first ready messages of a queue, or those that a consumer holds. */
  copies: CopyState[];
  /** The held messages by instance, for a consumer that has several instances. */
  instances: ReadonlyMap<number, InstanceView>;
}

type CarriedCopy = NonNullable<DotAnimation['carries']>;

/**
 * What the page shows of a timeline: the state at one position in the log, and the dots at the playhead. The
 * playhead is the time that the user is looking at, which can be live or in the past.
 */
export class Playback {
  state: RunState;
  dots: DotAnimation[] = [];
  playhead: number;
  /** How many events have been reduced into `state`. */
  position: number;
  /** The timeline's last entry when `dots` was computed. */
  private newest?: ScheduledEvent;
  /** The copies whose dots are travelling, by their consumer. */
  private carried = new Map<string, CarriedCopy[]>();

  constructor(readonly timeline: Timeline) {
    this.state = restoreState(timeline.first.state);
    this.playhead = timeline.first.at;
    this.position = timeline.first.position;
  }

  /**
   * The point in the log that the state shows. Its time is the broker's, which lags the playhead and stops
   * while an event waits for its dot.
   */
  get moment(): LogMoment {
    const { timeline, playhead } = this;
    const position = Math.max(this.position, timeline.first.position);
    const [last, next] = [timeline.entryAt(position - 1), timeline.entryAt(position)?.logged.at ?? Infinity];
    const [loggedAt, shownAt] = last ? [last.logged.at, last.event.at] : [timeline.since, timeline.first.at];
    const at = Math.max(loggedAt, Math.min(loggedAt + playhead - shownAt, next - 1));
    return { at, seq: timeline.seqAt(position) };
  }

  /** Moves the playhead and the dots, and leaves the state where it is. */
  moveDots(time: number): void {
    const { timeline } = this;
    const playhead = Math.max(time, timeline.first.at);
    if (playhead === this.playhead && timeline.entries.at(-1) === this.newest) return;
    this.newest = timeline.entries.at(-1);
    this.playhead = playhead;
    this.dots = timeline.dotsAt(playhead);
  }

  /**
   * Moves the playhead and the state, forward or backward. Returns the ids of the nodes that may have
   * changed.
   */
  seek(time: number): string[] {
    const { timeline } = this;
    this.moveDots(time);
    const target = timeline.positionAt(this.playhead);
    const keyframe = timeline.keyframeBefore(target);
    const changed = new Set(this.updateCarried());

    // With deep queues, restoring a keyframe costs more than reducing a few events.
    const isFar = keyframe.position - this.position > this.state.copies.size / 4;
    if (target < this.position || this.position < timeline.first.position || isFar) {
      const { nodes } = this.state;
      this.state = restoreState(keyframe.state);
      this.position = keyframe.position;
      for (const ids of [nodes.keys(), this.state.nodes.keys()]) for (const id of ids) changed.add(id);
    }
    timeline.replay?.(this.state, this.position, target);
    this.position = target;

    for (const id of this.state.changed) changed.add(id);
    this.state.changed.clear();
    return [...changed];
  }

  view(id: string): NodeView | undefined {
    const node = this.state.nodes.get(id);
    if (!node) return undefined;
    const { active, cause, brokerName, refusal, works, activity, connection, last } = node;
    const isQueue = id.startsWith('queue:');

    // A message is drawn in one place only: as a dot, or at its consumer.
    const carried = this.carried.get(id) ?? [];
    const travelling = new Set(carried.map(({ copy }) => copy));
    const copies: CopyState[] = [];
    for (const copy of isQueue ? node.ready : node.held.values()) {
      if (!travelling.has(copy.copy) && copies.push(copy) === SHOWN_COPIES) break;
    }
    return {
      active,
      cause,
      brokerName,
      refusal,
      tallies: { ...node.tallies },
      works: works.filter(({ copy }) => !travelling.has(copy)),
      activity,
      connection,
      last: last && travelling.has(last.copy) ? carried[0]?.before : last,
      ready: isQueue ? readyCount(this.state, id) : 0,
      unacked: node.unacked,
      delayed: node.delayed.size,
      deadLetters: node.deadLetters.size,
      drawn: node.held.size - [...travelling].filter((copy) => node.held.has(copy)).length,
      copies,
      instances:
        isQueue || copies[0]?.instance === undefined ? NO_INSTANCES : viewInstances(node.held, travelling),
    };
  }

  /** Records which copies are travelling. Returns the consumers for which that has changed. */
  private updateCarried(): string[] {
    const [before, now] = [this.carried, new Map<string, CarriedCopy[]>()];
    for (const { carries } of this.dots)
      if (carries) now.set(carries.consumer, [...(now.get(carries.consumer) ?? []), carries]);
    this.carried = now;
    return [...before.keys(), ...now.keys()].filter((id) => !deepEqual(before.get(id), now.get(id)));
  }
}
