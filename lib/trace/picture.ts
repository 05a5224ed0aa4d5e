import type { Flight } from './flight';
import { fold } from './fold';
import type { Reel } from './reel';
import type { Cue } from './schedule';
import { restore } from './snapshot';
import type { CopyState, NodeState, RunState } from './state';

/** How many of its messages a node is told about. The rest are only counted. */
const SHOWN_COPIES = 8;

/** What one of a consumer's instances holds. */
export interface Hand {
  unacked: number;
  /** The first of them. */
  copies: CopyState[];
}

const NO_HANDS: ReadonlyMap<number, Hand> = new Map();

function handsOf(held: NodeState['held'], left: ReadonlySet<number>): Map<number, Hand> {
  const hands = new Map<number, Hand>();
  for (const copy of held.values()) {
    if (copy.instance === undefined || left.has(copy.copy)) continue;
    const hand = hands.get(copy.instance) ?? { unacked: 0, copies: [] };
    if (hand.unacked++ < SHOWN_COPIES) hand.copies.push(copy);
    hands.set(copy.instance, hand);
  }
  return hands;
}

/** What one node shows. A view is never changed, only replaced. */
export interface NodeView extends Pick<
  NodeState,
  'active' | 'cause' | 'brokerName' | 'refusal' | 'tallies' | 'works' | 'doings' | 'connection' | 'last'
> {
  ready: number;
  unacked: number;
  /** The first ready messages of a queue, or those that a consumer holds. */
  copies: CopyState[];
  /** The same by instance, for a consumer that has several. */
  hands: ReadonlyMap<number, Hand>;
}

/** The picture of a reel at a playhead: the state of each node, and the dots between them. */
export class Picture {
  state: RunState;
  flights: Flight[] = [];
  playhead: number;
  /** How many cues the state has in it. */
  position: number;
  private logged = 0;
  private carried?: { flights: Flight[]; byOrigin: Map<string, Flight[]> };

  constructor(readonly reel: Reel) {
    this.state = restore(reel.first.state);
    this.playhead = reel.first.at;
    this.position = reel.first.position;
  }

  /** Moves the playhead either way. Returns the ids of the nodes that may have changed. */
  seek(time: number): string[] {
    const { reel } = this;
    const playhead = Math.max(time, reel.first.at);
    const target = reel.positionAt(playhead);
    if (playhead === this.playhead && target === this.position && reel.log.length === this.logged) return [];
    this.logged = reel.log.length;
    const keyframe = reel.keyframeBefore(target);
    const changed = new Set<string>();

    // Restoring costs more than folding a few cues, when the queues are deep.
    const isFar = keyframe.position - this.position > this.state.copies.size / 4;
    if (target < this.position || this.position < reel.first.position || isFar) {
      const { nodes } = this.state;
      this.state = restore(keyframe.state);
      this.position = keyframe.position;
      for (const ids of [nodes.keys(), this.state.nodes.keys()]) for (const id of ids) changed.add(id);
    }
    for (; this.position < target; this.position++)
      fold(this.state, (reel.cueAt(this.position) as Cue).event);

    const [earlier, later] = [Math.min(this.playhead, playhead), Math.max(this.playhead, playhead)];
    const before = this.flights;
    this.flights = reel.flightsAt(playhead);
    for (const flights of [before, this.flights]) {
      for (const { carries, way, start, end } of flights)
        if (carries && way?.from && (start > earlier || end <= later)) changed.add(way.from);
    }
    this.playhead = playhead;
    for (const id of this.state.changed) changed.add(id);
    this.state.changed.clear();
    return [...changed];
  }

  view(id: string): NodeView | undefined {
    const node = this.state.nodes.get(id);
    if (!node) return undefined;
    const { active, cause, brokerName, refusal, works, doings, connection, last } = node;
    const isQueue = id.startsWith('queue:');
    let [ready, unacked] = [node.depth, node.held.size];

    // A message is in one place only: once its dot has set off, it is no longer where it came from.
    const left = new Set<number>();
    for (const { carries } of this.carriedFrom(id)) {
      const copy = carries && this.state.copies.get(carries.copy);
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
    return {
      active,
      cause,
      brokerName,
      refusal,
      tallies: { ...node.tallies },
      works: works.filter(({ copy }) => !left.has(copy)),
      doings,
      connection,
      last,
      ready,
      unacked,
      copies,
      hands: isQueue || copies[0]?.instance === undefined ? NO_HANDS : handsOf(node.held, left),
    };
  }

  private carriedFrom(id: string): Flight[] {
    const { flights } = this;
    if (this.carried?.flights !== flights) {
      const byOrigin = new Map<string, Flight[]>();
      for (const flight of flights) {
        const from = flight.carries && flight.way?.from;
        if (from !== undefined && !byOrigin.get(from)?.push(flight)) byOrigin.set(from, [flight]);
      }
      this.carried = { flights, byOrigin };
    }
    return this.carried.byOrigin.get(id) ?? [];
  }
}
