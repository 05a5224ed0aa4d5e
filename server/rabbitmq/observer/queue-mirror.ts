import type { Recipient } from '@/lib/broker/consumer-channel';
import type { Death, DeathReason, Hop, Message } from '@/lib/document/message';
import type { Table } from '@/lib/document/table';
import type { CopyFields, EventOf, Evidence, RouteFields } from '@/lib/events/event-types';
import type { RoutableMessage } from '@/lib/semantics/dead-lettering/dead-letter';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';
import { ReadyCopies, type RequeuePosition } from './ready-copies';

/** A published message that the observer follows, for as long as the broker may hold a copy of it. */
export interface TrackedMessage extends Message {
  /** Identifies the message when it comes back from the broker. See `trackingIdOf`. */
  trackingId: string;
  bytes: number;
  /** Its copies, including those that ended recently. The array is replaced, never mutated. */
  copies: readonly Copy[];
  /** The message is published, and the broker has not yet confirmed or refused it. */
  pending: boolean;
  /** No confirm will arrive to show whether a full queue refused the message. */
  unconfirmed?: boolean;
  /** The connection was lost before the broker responded, so the message may never have arrived. */
  lostInFlight?: boolean;
  /** The message has reached a producer as a direct reply. */
  arrivedAsReply?: boolean;
  /** The firehose has not yet reported where the message was routed. */
  awaitsTrace?: boolean;
}

/** One message's entry in one queue. It is identified by the message, the queue and its history of deaths. */
export interface Copy extends RouteFields {
  copy: number;
  message: TrackedMessage;
  mirror: QueueMirror;
  deaths: Death[];
  /** The keys that it is routed by: the routing key, then any CC and BCC keys. */
  keys: string[];
  /** The headers that exchanges see: the message's own, plus the death headers for a dead letter. */
  headers: Table;
  priority: number;
  /** What it counts for towards the queue's `max-length-bytes`. */
  bytes: number;
  expiresAt?: number;
  /**
   * `expected`: routing predicts that the copy enters the queue, and there is no evidence yet. `held`: a
   * consumer has it unacked. `delayed`: it was requeued, and delayed retry holds it back until `dueAt`.
   */
  state: 'expected' | 'ready' | 'held' | 'delayed' | 'gone';
  dueAt?: number;
  /** Whether the copy's route into the queue also leads to the queue's shadow queue. */
  shadowed: boolean;
  /** Whether the shadow queue or the firehose has shown that the copy reached the queue. */
  arrivalSeen: boolean;
  /** The observer's counting round in which `state` last changed. */
  round: number;
  requeueCount: number;
  /** Its failed deliveries, including those before it was dead-lettered. */
  failedDeliveries: number;
  /** Its last requeue exceeded the queue's delivery limit. */
  isOverDeliveryLimit?: boolean;
  /**
   * Whether its last requeue put the queue over a length limit. The queue may be within the limit again when
   * it is counted.
   */
  requeuedOverLimit?: boolean;
  /** The copy was expected, but the queue's count showed that it had not arrived. */
  abandoned?: boolean;
  /** The name and the channel of the consumer that got it last. */
  holder?: string;
  reader?: QueueReader;
  /** Set while an at-least-once queue waits to hear whether this copy of its dead letter was taken. */
  keptAs?: KeptDeadLetter;
  /** When the copy ended. It is set only while the ended copy is retained for late evidence. */
  endedAt?: number;
}

/** A dead letter that its at-least-once queue has not delivered yet. */
export interface KeptDeadLetter {
  dead: Copy;
  reason: DeathReason;
  /** False while it waits behind other dead letters. */
  isTried?: boolean;
  /** The queues that it has been sent to, and those of them that took it. */
  offered: Set<string>;
  taken: Set<string>;
  /** The copies of the current try that are neither taken nor refused yet. */
  awaited: Set<Copy>;
  /** The path to a queue that refused it in the current try. */
  refusedOn?: Hop[];
  /** The reason with which it was last logged as held. */
  heldFor?: EventOf<'dead-letter-held'>['reason'];
}

export function copyFields(copy: Copy): CopyFields {
  return {
    message: copy.message.id,
    copy: copy.copy,
    queue: copy.mirror.name,
    routingKey: copy.keys[0] ?? '',
  };
}

export function routableOf({ path, keys, headers, deaths, from }: Copy): RoutableMessage {
  return { exchange: path[0]?.exchange ?? '', keys, headers, deaths, isDeadLetter: from !== undefined };
}

/** What the observer needs to know about a subscribed consumer. */
export interface QueueReader {
  readonly recipient: Recipient;
  /** Whether the broker may send it another message. */
  readonly hasRoom: boolean;
  /** Resolves when every delivery that was in transit to this reader has arrived. */
  flush(): Promise<void>;
  /** Called when the queue is deleted, for a reader that the broker would not notify. */
  onQueueGone?(): void;
}

/** A shovel as a reader of its source queue. Warren does not see the deliveries to it. */
export interface ShovelReader extends QueueReader {
  readonly toVhost: string;
  /**
   * Whether the shovel was consuming at the last count. It does not consume while its destination is
   * unreachable.
   */
  hasRoom: boolean;
  /** Logs the message that the shovel publishes in the destination vhost. */
  forward(copy: Copy, evidence: Evidence): void;
}

/**
 * The observer's model of one queue on the broker: the copies that it holds or is about to get, and its
 * readers.
 */
export class QueueMirror {
  readonly ready: ReadyCopies<Copy>;
  readonly delayed = new Set<Copy>();
  /** By the copy that died, oldest first. */
  readonly deadLetters = new Map<Copy, KeptDeadLetter>();
  readonly expected = new Set<Copy>();
  readonly readers = new Set<QueueReader>();
  /** Copies that became ready so recently that the last count may not include them. */
  readonly recentlyReady = new Set<Copy>();
  /** The size of the copies that count towards the queue's limits. */
  bytes = 0;
  /** The number of messages in the broker's count that the observer did not see enter. */
  untracked = 0;
  deleted = false;
  /** How many separate arrivals and requeues have found or left the queue over its limit since it was reconciled. */
  overflowCauses = 0;
  /** The reader that got the last delivery. */
  lastReader?: QueueReader;
  /** For each priority, the id of the newest copy that was delivered. */
  readonly newestServed = new Map<number, number>();
  /** Incremented on every change. The mirror agrees with the broker while this equals `reconciledVersion`. */
  version = 0;
  reconciledVersion = 0;
  /**
   * How many copies have stopped being ready or expected. A count may include copies that left after it was
   * taken.
   */
  departures = 0;
  /** When the broker's count first disagreed with this version of the mirror. */
  mismatch?: { version: number; since: number };
  /** When a client last used the queue, which restarts the `x-expires` timer. */
  usedAt: number;
  /** The queue is auto-delete and its last consumer has left, so the broker may have deleted it. */
  lostLastConsumer = false;
  /**
   * The queue is an external application's, and counting it would be refused (exclusive) or keep it alive
   * (`x-expires`).
   */
  isUncounted = false;
  shovel?: ShovelReader;
  private unackedCount = 0;
  /** The readers' priorities, if the queue elects its single active consumer by them. */
  readonly priorities = new WeakMap<QueueReader, number>();
  /** For a stream, the next offset that each reader will get. */
  readonly offsets = new Map<QueueReader, number>();

  constructor(
    readonly name: string,
    public settings: QueueSettings,
    now: number,
  ) {
    this.usedAt = now;
    this.ready = new ReadyCopies(settings.quorumPriorities === 'two-levels');
  }

  get isStream(): boolean {
    return this.settings.type === 'stream';
  }

  get refusesWhenFull(): boolean {
    const { overflow, maxLength, maxBytes } = this.settings;
    return overflow !== 'drop-head' && (maxLength ?? maxBytes) !== undefined;
  }

  /**
   * Whether the queue exceeds its length or size limit, with `extra` added if given. Delayed messages and kept dead
   * letters count, and unacked messages do not.
   */
  exceedsLimit(extra?: Copy): boolean {
    const { maxLength = Infinity, maxBytes = Infinity } = this.settings;
    const length = this.ready.size + this.delayed.size + this.deadLetters.size + (extra ? 1 : 0);
    return length > maxLength || this.bytes + (extra?.bytes ?? 0) > maxBytes;
  }

  /** The ready copies that must go for the queue to be within its limits, head first. */
  excess(): Copy[] {
    const { maxLength = Infinity, maxBytes = Infinity } = this.settings;
    const excess: Copy[] = [];
    let { bytes } = this;
    for (const copy of this.ready) {
      if (this.ready.size - excess.length <= maxLength && bytes <= maxBytes) break;
      excess.push(copy);
      bytes -= copy.bytes;
    }
    return excess;
  }

  /** A ready copy whose TTL has passed, among those that the broker checks: the head, or the head of each level. */
  findExpired(now: number): Copy | undefined {
    const checked = this.settings.quorumPriorities === 'strict' ? this.ready.heads() : [this.ready.head()];
    return checked.find((copy) => (copy?.expiresAt ?? Infinity) <= now);
  }

  /** The delayed copies whose delay is over, in the order in which the broker makes them ready. */
  dueRetries(now: number): Copy[] {
    const due = [...this.delayed].filter(({ dueAt = 0 }) => dueAt <= now);
    return due.sort((a, b) => (a.dueAt ?? 0) - (b.dueAt ?? 0));
  }

  keepDeadLetter(kept: KeptDeadLetter): void {
    this.deadLetters.set(kept.dead, kept);
    this.bytes += kept.dead.bytes;
  }

  /** Whether the broker is about to deliver: a message is ready, and a consumer has room for it. */
  get isDeliveryDue(): boolean {
    if (this.ready.size === 0 || this.readers.size === 0) return false;
    const readers = [...this.readers];
    if (this.isStream)
      return readers.some((reader) => reader.hasRoom && (this.offsets.get(reader) ?? 0) < this.ready.size);
    if (!this.settings.singleActive) return readers.some((reader) => reader.hasRoom);
    const last = this.lastReader && this.readers.has(this.lastReader) ? this.lastReader : undefined;
    const priorityOf = (reader: QueueReader): number => this.priorities.get(reader) ?? 0;
    const higher = readers.filter((reader) => last && priorityOf(reader) > priorityOf(last));
    // An outranked consumer gets nothing more, and the next takes over when it has settled its messages.
    if (higher.length > 0 && this.unackedCount > 0) return false;
    const active = higher.length > 0 ? higher : last ? [last] : readers;
    return active.every((reader) => reader.hasRoom);
  }

  /** When the broker will delete the queue for being unused (`x-expires`), if it will. */
  get queueExpiresAt(): number | undefined {
    const { expiresMs } = this.settings;
    return expiresMs === undefined || this.readers.size > 0 ? undefined : this.usedAt + expiresMs;
  }

  setState(copy: Copy, state: Copy['state'], round: number, position?: RequeuePosition): void {
    if (copy.state === 'expected') this.expected.delete(copy);
    else if (copy.state === 'ready') {
      this.recentlyReady.delete(copy);
      if (this.ready.remove(copy)) this.bytes -= copy.bytes;
    } else if (this.delayed.delete(copy) || this.deadLetters.delete(copy)) this.bytes -= copy.bytes;
    if ((state === 'held' || state === 'gone') && copy.state !== 'held' && copy.state !== 'gone')
      this.departures++;
    this.unackedCount += Number(state === 'held') - Number(copy.state === 'held');
    copy.state = state;
    copy.round = round;
    this.version++;
    if (state === 'expected') this.expected.add(copy);
    if (state !== 'ready' && state !== 'delayed') return;
    this.bytes += copy.bytes;
    if (state === 'delayed') return void this.delayed.add(copy);
    this.ready.add(copy, position);
    this.recentlyReady.add(copy);
  }
}

/** The broker's count of one queue, with what the mirror said when the count was requested. */
export interface QueueCount {
  /**
   * The broker's number of ready messages. It is absent if the queue was not counted, for example to leave
   * `x-expires` running.
   */
  depth?: number;
  /** The mirror's `version` and `departures` when the count was requested. */
  version: number;
  departures: number;
  now: number;
}
