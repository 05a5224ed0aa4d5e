import type { Death, Message } from '@/lib/document/message';
import type { Table } from '@/lib/document/table';
import type { Routable } from '@/lib/routing/dead-letter';
import type { QueueSettings } from '@/lib/routing/settings';
import type { Recipient } from '@/lib/run/broker';
import type { Evidence, Travel } from '@/lib/trace/events';
import { Line } from '@/lib/trace/line';

/** A message of which the broker may still hold a copy. */
export interface Tracked extends Message {
  /** What it is recognised by on the wire. */
  mark: string;
  bytes: number;
  /** Those that are remembered. It is replaced rather than changed. */
  copies: readonly Copy[];
  /** Published, and not yet confirmed or refused. */
  pending: boolean;
  /** No confirm will say whether a full queue refused it. */
  unconfirmed?: boolean;
  /** Its connection was lost first, so the broker may never have had it. */
  doubtful?: boolean;
  /** It has arrived as a direct reply. */
  replied?: boolean;
  /** The firehose is yet to say where it went. */
  awaitsTrace?: boolean;
}

/** One queue's copy of a message, known by its queue and the deaths that it has died. */
export interface Copy extends Travel {
  copy: number;
  message: Tracked;
  book: Book;
  deaths: Death[];
  /** The keys that it is routed by: its routing key first, then any CC and BCC. */
  keys: string[];
  /** The headers that exchanges see: the message's own, and for a dead letter those of its deaths. */
  headers: Table;
  priority: number;
  expiresAt?: number;
  /** `expected`: routing says that it will enter the queue, and nothing has shown it yet. */
  state: 'expected' | 'ready' | 'held' | 'gone';
  /** Whether its way in is one that the queue's shadow shares. */
  shadowed: boolean;
  /** Whether the shadow has had its copy. */
  sighted: boolean;
  /** The observer's round in which its state last changed. */
  round: number;
  returns: number;
  /** Whether its last requeue put the queue over a limit, which it need not be any more when it is counted. */
  crowded?: boolean;
  /** It was expected, and the queue's count showed that it had not come. */
  givenUp?: boolean;
  holder?: string;
  /** Set while it is remembered after its end. */
  endedAt?: number;
}

export function routableOf({ path, keys, headers, deaths, from }: Copy): Routable {
  return { exchange: path[0]?.exchange ?? '', keys, headers, deaths, isDeadLetter: from !== undefined };
}

/** A subscribed consumer, as far as the observer needs to know it. */
export interface Reader {
  readonly recipient: Recipient;
  /** Whether the broker may send it another message. */
  readonly hasRoom: boolean;
  /** Resolves once every delivery that was already on its way to it has arrived. */
  flush(): Promise<void>;
  /** For one that the broker would not tell. */
  onQueueGone?(): void;
}

/** A shovel, which takes messages unseen. */
export interface Outflow extends Reader {
  readonly to: string;
  /** Whether it was reading the queue at the last count. It is not while it cannot reach its destination. */
  hasRoom: boolean;
  /** Logs its message there. */
  pass(copy: Copy, evidence: Evidence): void;
}

/** What the observer believes one queue holds. */
export class Book {
  readonly ready = new Line<Copy>();
  readonly expected = new Set<Copy>();
  readonly readers = new Set<Reader>();
  /** Copies that became ready so lately that the last count may not include them. */
  readonly fresh = new Set<Copy>();
  bytes = 0;
  unseen = 0;
  deleted = false;
  /** The consumer that was served last, and the newest copy served at each priority. */
  lastReader?: Reader;
  readonly newestServed = new Map<number, number>();
  /** Counts changes, so that a count can be known to describe the book as it is. */
  version = 0;
  agreedVersion = 0;
  /** How many copies have stopped being ready or expected. A count may still include those that did so after it. */
  departures = 0;
  /** When the broker first disagreed with this version of the book. */
  doubt?: { version: number; since: number };
  /** When a client last used the queue, which starts the lease of `x-expires` anew. */
  usedAt: number;
  /** Whether the broker may have deleted the queue, because its last consumer left. */
  orphaned = false;
  /** It cannot be counted, as it is another connection's. */
  isUncounted = false;
  outflow?: Outflow;
  /** For a stream, the offset that each reader is to get next. */
  readonly offsets = new Map<Reader, number>();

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

  /** Whether the ready messages, with any newcomer, are more than the queue's limits allow. */
  exceeds(newcomer?: Copy): boolean {
    const { maxLength = Infinity, maxBytes = Infinity } = this.settings;
    return (
      this.ready.size + (newcomer ? 1 : 0) > maxLength ||
      this.bytes + (newcomer?.message.bytes ?? 0) > maxBytes
    );
  }

  /** Whether a delivery is about to happen: there is a message, and a consumer with room for it. */
  get owesDelivery(): boolean {
    if (this.ready.size === 0 || this.readers.size === 0) return false;
    const readers = [...this.readers];
    if (this.isStream)
      return readers.some((reader) => reader.hasRoom && (this.offsets.get(reader) ?? 0) < this.ready.size);
    if (!this.settings.singleActive) return readers.some((reader) => reader.hasRoom);
    const active = this.lastReader && this.readers.has(this.lastReader) ? [this.lastReader] : readers;
    return active.every((reader) => reader.hasRoom);
  }

  /** When the broker will delete the queue for being unused, if it will. */
  get leaseEndsAt(): number | undefined {
    const { expiresMs } = this.settings;
    return expiresMs === undefined || this.readers.size > 0 ? undefined : this.usedAt + expiresMs;
  }

  move(copy: Copy, state: Copy['state'], round: number): void {
    if (copy.state === 'expected') this.expected.delete(copy);
    else if (copy.state === 'ready') {
      this.fresh.delete(copy);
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
    this.fresh.add(copy);
    this.bytes += copy.message.bytes;
  }
}
