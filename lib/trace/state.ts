import { idOf, refTo, type Ref } from '../document/identity';
import type { Document } from '../document/schema';
import type { ConnectionFields, EventOf, RefusalFields } from './events';
import { Holding } from './holding';
import { Line } from './line';
import type { Outsides } from './outside';

/** It is replaced rather than changed, so that snapshots can share it. */
export interface CopyState {
  copy: number;
  message: number;
  routingKey: string;
  priority: number;
  queuedAt: number;
  expiresAt?: number;
  deadLettered: boolean;
  redelivered: boolean;
  /** Who holds it unacked. */
  consumer?: string;
  instance?: number;
  /** It is in an auto-ack worker's memory, and no longer on the broker. */
  buffered?: true;
}

export interface Work {
  copy: number;
  instance?: number;
  ms: number;
  startedAt: number;
  /** It has not begun, since another worker has claimed the message's id. */
  contended?: true;
}

export interface Wait {
  since: number;
  ms: number;
}

/** What a producer or a consumer is in the middle of. It is replaced rather than changed. */
export interface Doings {
  /** Set while it has no connection. */
  offline?: Wait;
  /** For a vhost: why its broker cannot be reached, and the node in use once that has changed. */
  outage?: string;
  node?: string;
  /** For a vhost: why its broker blocks publishers. */
  blocked?: string;
  /** The offset that it has last read in a stream. */
  offset?: number;
  /** The latest crash by a rule of each of its instances, which count from 1. */
  down?: Partial<Record<number, Wait>>;
  /** Its latest wait before another try. */
  backOff?: Wait & { attempt: number };
  /** Messages in its open transaction, and in its packs. */
  uncommitted?: number;
  packing?: number;
  /** How long its latest answered request took. */
  roundTripMs?: number;
  timed?: { count: number; ms: number; waits: number };
}

export const tallies = [
  'sent',
  'confirmed',
  'returned',
  'nacked',
  'unconfirmed',
  'unsent',
  'committed',
  'rolled back',
  'failed batches',
  'retried',
  'given up',
  'answered',
  'timed out',
  'stray replies',
  'accepted',
  'released',
  'shovelled',
  'unroutable',
  'expired',
  'overflowed',
  'rejected',
  'over delivery limit',
  'dropped',
  'received',
  'acked',
  'effects',
  'duplicates',
  'unpacked',
  'lost',
  'crashes',
  'empty polls',
] as const;

export type Tally = (typeof tallies)[number];

/** The state of any node. Each kind uses the fields that concern it. */
export class NodeState {
  /** An exchange or queue exists, a consumer is subscribed, or a producer repeats. */
  active = false;
  /** Why it is no longer active. */
  cause?: EventOf<'deleted'>['cause'] | EventOf<'consumer-stopped'>['cause'];
  brokerName?: string;
  refusal?: RefusalFields;
  tallies: Partial<Record<Tally, number>> = {};
  ready = new Line<CopyState>();
  /** Ready messages that the broker counts and the log has not seen, such as another client's. */
  unseen = 0;
  /**
   * How many ready messages a queue that rejects publishes may have despite its length limit. It keeps those
   * that are requeued, and those that it had when the limit was lowered.
   */
  keptOverLimit = 0;
  /** A queue's unacked copies, or those that a consumer holds. */
  readonly held = new Holding<CopyState>();
  /** Another application reads this queue. Its acks are not seen, so it may hold more than `held` has. */
  hasExternalReader?: boolean;
  /** What each of a worker's busy instances is working on. It is replaced rather than changed. */
  works: readonly Work[] = [];
  doings: Doings = {};
  /** Under the id of a connection. */
  connection?: ConnectionFields;
  /** The message that an auto-ack consumer got last. */
  last?: CopyState;

  get depth(): number {
    return this.ready.size + this.unseen;
  }

  /** Undefined where it is not known. */
  get unacked(): number | undefined {
    return this.hasExternalReader ? undefined : this.held.size;
  }

  count(tally: Tally, by = 1): void {
    this.tallies[tally] = (this.tallies[tally] ?? 0) + by;
  }
}

/** What the log amounts to after some event. Nodes, bindings and policies are all keyed by their ids. */
export class RunState {
  readonly nodes = new Map<string, NodeState>();
  readonly copies = new Holding<CopyState>();
  /** The ids that changed, for a reader that clears it as it catches up. */
  readonly changed = new Set<string>();
  /** The document applied last. */
  document?: Document;
  /** It is replaced rather than changed. */
  outside: Outsides = [];
  ended?: string;

  /** The nodes that have each name. Making an id is slow, and every event needs some. */
  private readonly named = new Map<string, (Ref<string> & { id: string; node: NodeState })[]>();

  /** Without `notesChanges`, `changed` stays empty. */
  constructor(private readonly notesChanges = true) {}

  /** A node's state, marked as changed. */
  node(kind: string, vhost: string, name: string): NodeState {
    const namesakes = this.named.get(name) ?? [];
    for (const known of namesakes) {
      if (known.kind !== kind || known.vhost !== vhost) continue;
      if (this.notesChanges) this.changed.add(known.id);
      return known.node;
    }
    const id = idOf(refTo(kind, vhost, name));
    const node = this.touch(id);
    this.named.set(name, [...namesakes, { kind, vhost, name, id, node }]);
    return node;
  }

  /** The state under an id, marked as changed. */
  touch(id: string): NodeState {
    let node = this.nodes.get(id);
    if (!node) this.nodes.set(id, (node = new NodeState()));
    if (this.notesChanges) this.changed.add(id);
    return node;
  }

  move(from: string, to: string): void {
    this.nodes.set(to, this.touch(from));
    this.nodes.delete(from);
    this.named.clear();
    this.touch(to);
  }

  queue(vhost: string, name: string): NodeState | undefined {
    return this.nodes.get(idOf(refTo('queue', vhost, name)));
  }
}
