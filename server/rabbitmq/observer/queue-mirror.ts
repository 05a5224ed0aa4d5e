import type { Recipient } from '@/lib/broker/consumer-channel';
import type { Death, Message } from '@/lib/document/message';
import type { Table } from '@/lib/document/table';
import type { Evidence, RouteFields } from '@/lib/events/event-types';
import { ReadyQueue } from '@/lib/events/ready-queue';
import type { RoutableMessage } from '@/lib/semantics/dead-lettering/dead-letter';
import type { QueueSettings } from '@/lib/semantics/settings/effective-settings';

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
  expiresAt?: number;
  /**
   * `expected`: routing predicts that the copy enters the queue, and there is no evidence yet. `held`: a
   * consumer has it unacked.
   */
  state: 'expected' | 'ready' | 'held' | 'gone';
  /** Whether the copy's route into the queue also leads to the queue's shadow queue. */
  shadowed: boolean;
  /** Whether the shadow queue or the firehose has shown that the copy reached the queue. */
  arrivalSeen: boolean;
  /** The observer's counting round in which `state` last changed. */
  round: number;
  requeueCount: number;
  /**
   * Whether its last requeue put the queue over a length limit. The queue may be within the limit again when
   * it is counted.
   */
  requeuedOverLimit?: boolean;
  /** The copy was expected, but the queue's count showed that it had not arrived. */
  abandoned?: boolean;
  holder?: string;
  /** When the copy ended. It is set only while the ended copy is retained for late evidence. */
  endedAt?: number;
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
  readonly ready = new ReadyQueue<Copy>();
  readonly expected = new Set<Copy>();
  readonly readers = new Set<QueueReader>();
  /** Copies that became ready so recently that the last count may not include them. */
  readonly recentlyReady = new Set<Copy>();
  bytes = 0;
  /** The number of messages in the broker's count that the observer did not see enter. */
  untracked = 0;
  deleted = false;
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
  /** For a stream, the next offset that each reader will get. */
  readonly offsets = new Map<QueueReader, number>();

  constructor(
    readonly name: string,
    public settings: QueueSettings,
    now: number,
  ) {
    this.usedAt = now;
  }

  get isStream(): boolean {
    return this.settings.type === 'stream';
  }

  get refusesWhenFull(): boolean {
    const { overflow, maxLength, maxBytes } = this.settings;
    return overflow !== 'drop-head' && (maxLength ?? maxBytes) !== undefined;
  }

  /** Whether the ready messages, plus `extra` if given, exceed the queue's length or size limit. */
  exceedsLimit(extra?: Copy): boolean {
    const { maxLength = Infinity, maxBytes = Infinity } = this.settings;
    return (
      this.ready.size + (extra ? 1 : 0) > maxLength || this.bytes + (extra?.message.bytes ?? 0) > maxBytes
    );
  }

  /** Whether the broker is about to deliver: a message is ready, and a consumer has room for it. */
  get isDeliveryDue(): boolean {
    if (this.ready.size === 0 || this.readers.size === 0) return false;
    const readers = [...this.readers];
    if (this.isStream)
      return readers.some((reader) => reader.hasRoom && (this.offsets.get(reader) ?? 0) < this.ready.size);
    if (!this.settings.singleActive) return readers.some((reader) => reader.hasRoom);
    const active = this.lastReader && this.readers.has(this.lastReader) ? [this.lastReader] : readers;
    return active.every((reader) => reader.hasRoom);
  }

  /** When the broker will delete the queue for being unused (`x-expires`), if it will. */
  get queueExpiresAt(): number | undefined {
    const { expiresMs } = this.settings;
    return expiresMs === undefined || this.readers.size > 0 ? undefined : this.usedAt + expiresMs;
  }

  setState(copy: Copy, state: Copy['state'], round: number): void {
    if (copy.state === 'expected') this.expected.delete(copy);
    else if (copy.state === 'ready') {
      this.recentlyReady.delete(copy);
      if (this.ready.remove(copy)) this.bytes -= copy.message.bytes;
    }
    if ((state === 'held' || state === 'gone') && copy.state !== 'held' && copy.state !== 'gone')
      this.departures++;
    copy.state = state;
    copy.round = round;
    this.version++;
    if (state === 'expected') this.expected.add(copy);
    if (state !== 'ready') return;
    this.ready.add(copy);
    this.recentlyReady.add(copy);
    this.bytes += copy.message.bytes;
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
