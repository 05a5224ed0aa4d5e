import { idOf, refTo, type Ref } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { CopyMap } from './copy-map';
import type { ConnectionFields, EventOf, RefusalFields } from './event-types';
import type { ExternalByVhost } from './external';
import { ReadyQueue } from './ready-queue';

/** One message's entry in one queue. It is immutable, so that snapshots can share it. */
export interface CopyState {
  copy: number;
  message: number;
  routingKey: string;
  priority: number;
  queuedAt: number;
  expiresAt?: number;
  deadLettered: boolean;
  redelivered: boolean;
  /** The consumer that holds the copy unacked. */
  consumer?: string;
  instance?: number;
  /** The copy is in an auto-ack worker's memory, and no longer on the broker. */
  buffered?: true;
  /** When the copy's delay is over. */
  dueAt?: number;
}

export interface Work {
  copy: number;
  instance?: number;
  ms: number;
  startedAt: number;
  /** The work has not begun, because another worker has claimed the message's id. */
  contended?: true;
}

export interface Wait {
  since: number;
  ms: number;
}

/** What a producer, a consumer or a vhost is currently doing or waiting for. It is immutable. */
export interface Activity {
  /** Set while the node has no connection. */
  offline?: Wait;
  /** For a vhost: why its broker cannot be reached, and the cluster node that it last reconnected to. */
  outage?: string;
  node?: string;
  /** For a vhost: why its broker blocks publishers. */
  blocked?: string;
  /** The last offset that the consumer read from a stream. */
  offset?: number;
  /** The latest rule-caused crash of each instance. Instances count from 1. */
  down?: Partial<Record<number, Wait>>;
  /** The producer's latest wait before a retry. */
  backOff?: Wait & { attempt: number };
  /** How many messages are in the producer's open transaction, and in its unsent packs. */
  uncommitted?: number;
  packing?: number;
  /** How long the producer's latest answered request took. */
  roundTripMs?: number;
  timed?: { count: number; ms: number; waits: number };
}

/** The counters that a node can have. The names are shown to users. */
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

/**
 * The state of any node. Each kind of node uses only some fields. The fields are part of a snapshot, so they
 * are public.
 */
export class NodeState {
  /** An exchange or queue exists, a consumer is subscribed, or a producer repeats. */
  active = false;
  /** Why the node is no longer active. */
  cause?: EventOf<'deleted'>['cause'] | EventOf<'consumer-stopped'>['cause'];
  brokerName?: string;
  refusal?: RefusalFields;
  tallies: Partial<Record<Tally, number>> = {};
  ready = new ReadyQueue<CopyState>();
  /** Ready messages that the broker counts but the log has not seen, such as an external application's. */
  unseen = 0;
  /**
   * How many ready messages a reject-publish queue may have despite its length limit. Such a queue keeps
   * requeued messages, and the messages that it had when the limit was lowered.
   */
  keptOverLimit = 0;
  /** A queue's unacked copies, or those that a consumer holds. */
  readonly held = new CopyMap<CopyState>();
  /**
   * A quorum queue's copies that wait for a delayed retry, which are neither ready nor unacked. For a delayed-message
   * exchange, the copies that it holds back.
   */
  readonly delayed = new CopyMap<CopyState>();
  /** A quorum queue's at-least-once dead letters that it could not deliver yet. */
  readonly deadLetters = new CopyMap<CopyState>();
  /** An external application reads this queue. Warren cannot see its acks, so `held` may be incomplete. */
  hasExternalReader?: boolean;
  /** What each of a worker's busy instances is working on. */
  works: readonly Work[] = [];
  /** The node's current activity. */
  activity: Activity = {};
  /** Set only for the state of a connection. */
  connection?: ConnectionFields;
  /** The last message that an auto-ack consumer received. */
  last?: CopyState;

  get depth(): number {
    return this.ready.size + this.unseen;
  }

  /** Undefined if an external reader makes the number unknown. */
  get unacked(): number | undefined {
    return this.hasExternalReader ? undefined : this.held.size;
  }

  count(tally: Tally, by = 1): void {
    this.tallies[tally] = (this.tallies[tally] ?? 0) + by;
  }
}

/**
 * The state of a run after some event, as `reduce` builds it. Nodes, bindings and policies are all keyed by
 * their ids.
 */
export class RunState {
  readonly nodes = new Map<string, NodeState>();
  /** Every copy that is in a queue, or buffered in a worker. */
  readonly copies = new CopyMap<CopyState>();
  /** The ids that have changed. The reader clears the set when it has caught up. */
  readonly changed = new Set<string>();
  /** The document applied last. */
  document?: Document;
  /** What external applications have in each vhost. */
  outside: ExternalByVhost = [];
  ended?: string;

  /** A cache of nodes by name. Building an id is slow, and every event needs some. */
  private readonly byName = new Map<string, (Ref<string> & { id: string; node: NodeState })[]>();

  /** With `tracksChanges` false, `changed` stays empty. */
  constructor(private readonly tracksChanges = true) {}

  /** Returns a node's state, creating it if necessary, and marks it as changed. */
  node(kind: string, vhost: string, name: string): NodeState {
    const sameName = this.byName.get(name) ?? [];
    for (const known of sameName) {
      if (known.kind !== kind || known.vhost !== vhost) continue;
      if (this.tracksChanges) this.changed.add(known.id);
      return known.node;
    }
    const id = idOf(refTo(kind, vhost, name));
    const node = this.touch(id);
    this.byName.set(name, [...sameName, { kind, vhost, name, id, node }]);
    return node;
  }

  /** The same as `node`, by id. */
  touch(id: string): NodeState {
    let node = this.nodes.get(id);
    if (!node) this.nodes.set(id, (node = new NodeState()));
    if (this.tracksChanges) this.changed.add(id);
    return node;
  }

  move(from: string, to: string): void {
    this.nodes.set(to, this.touch(from));
    this.nodes.delete(from);
    this.byName.clear();
    this.touch(to);
  }

  queue(vhost: string, name: string): NodeState | undefined {
    return this.nodes.get(idOf(refTo('queue', vhost, name)));
  }
}
