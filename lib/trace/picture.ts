import type { RunEvent } from './events';
import type { Flight } from './flight';
import { fold } from './fold';
import { Schedule, type Cue } from './schedule';
import { RunState, type CopyState, type NodeState } from './state';

/** How many of its messages a node is told about. The rest are only counted. */
const SHOWN_COPIES = 8;

/** What one node shows. A view is never changed, only replaced. */
export interface NodeView extends Pick<
  NodeState,
  'active' | 'cause' | 'brokerName' | 'refusal' | 'tallies' | 'work' | 'last'
> {
  ready: number;
  unacked: number;
  /** The first ready messages of a queue, or those that a consumer holds. */
  copies: CopyState[];
}

/** Items that wait for their time, in the order of that and then of their coming. */
class Waiting<Item> {
  private items: Item[] = [];

  constructor(private readonly timeOf: (item: Item) => number) {}

  firstAfter(time: number): number | undefined {
    const item = this.items.find((one) => this.timeOf(one) > time);
    return item === undefined ? undefined : this.timeOf(item);
  }

  add(items: Item[]): void {
    this.items = this.items.concat(items).sort((a, b) => this.timeOf(a) - this.timeOf(b));
  }

  takeDue(time: number): Item[] {
    const count = this.items.findIndex((item) => this.timeOf(item) > time);
    return this.items.splice(0, count < 0 ? Infinity : count);
  }
}

/** The picture of a log at a playhead: the state of each node, and the dots between them. */
export class Picture {
  readonly state = new RunState();
  flights: Flight[] = [];
  playhead = 0;
  private readonly schedule = new Schedule();
  private readonly cues = new Waiting<Cue>((cue) => cue.event.at);
  private readonly departures = new Waiting<Flight>((flight) => flight.start);

  /** When the state changes next after a time, if it does. */
  cueAfter(time: number): number | undefined {
    return this.cues.firstAfter(time);
  }

  add(events: RunEvent[]): void {
    const cues = events.map((event) => this.schedule.add(event));
    this.cues.add(cues);
    this.departures.add(cues.flatMap((cue) => cue.flights));
  }

  /** Moves the playhead on. Returns the events that it passed, and the ids of the nodes that changed. */
  advance(time: number): { passed: RunEvent[]; changed: string[] } {
    const { state } = this;
    const playhead = (this.playhead = Math.max(this.playhead, time));
    const departed = this.departures.takeDue(playhead);
    const cues = this.cues.takeDue(playhead);
    for (const { event } of cues) fold(state, event);
    for (const { carries, way } of departed) if (carries && way?.from) state.changed.add(way.from);
    this.flights = this.flights.concat(departed).filter((flight) => flight.end > playhead);
    const changed = [...state.changed];
    state.changed.clear();
    return { passed: cues.map((cue) => cue.logged), changed };
  }

  view(id: string): NodeView | undefined {
    const node = this.state.nodes.get(id);
    if (!node) return undefined;
    const { active, cause, brokerName, refusal, work, last } = node;
    const isQueue = id.startsWith('queue:');
    let [ready, unacked] = [node.depth, node.held.size];

    // A message is in one place only: once its dot has set off, it is no longer where it came from.
    const left = new Set<number>();
    for (const { carries, way } of this.flights) {
      const copy = carries && way?.from === id ? this.state.copies.get(carries.copy) : undefined;
      if (!copy || left.has(copy.copy) || (isQueue ? copy.consumer !== undefined : !node.held.has(copy.copy)))
        continue;
      left.add(copy.copy);
      if (isQueue) ready--;
      unacked += !isQueue ? -1 : carries?.autoAck ? 0 : 1;
    }
    const copies: CopyState[] = [];
    for (const copy of isQueue ? node.ready : node.held.values()) {
      if (!left.has(copy.copy) && copies.push(copy) === SHOWN_COPIES) break;
    }
    const working = work && !left.has(work.copy) ? work : undefined;
    return {
      active,
      cause,
      brokerName,
      refusal,
      tallies: { ...node.tallies },
      work: working,
      last,
      ready,
      unacked,
      copies,
    };
  }
}
