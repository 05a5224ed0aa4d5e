import { Fifo } from '@/lib/builtin/fifo';
import type { DeathReason, Hop } from '@/lib/document/message';
import { deadLetter, deadLetterRules, type DeadLetterRules } from '@/lib/routing/dead-letter';
import { isCycle } from '@/lib/routing/deaths';
import { expiryOf, priorityIn } from '@/lib/routing/settings';
import type { Topology } from '@/lib/routing/topology';
import type { BrokerContext } from '@/lib/run/broker';
import { queued } from '@/lib/trace/common-events';
import type { CopyFields, DeadLetterFields, Evidence, Settlement } from '@/lib/trace/events';
import type { Fuse } from '../fuse';
import { routableOf, type Book, type Copy, type Tracked } from './book';

export function fieldsOf(copy: Copy): CopyFields {
  return { message: copy.message.id, copy: copy.copy, queue: copy.book.name, routingKey: copy.keys[0] ?? '' };
}

export function evidenceOf(copy: Copy): Evidence {
  return copy.shadowed ? 'observed' : 'inferred';
}

/**
 * Moves copies through their states in the queue mirrors, from expected to ended, and logs each transition.
 */
export class Copies {
  readonly books = new Map<string, Book>();
  /** The number of the current counting round. The observer increments it each time it counts queues. */
  round = 0;
  /** How many copies have been created in total. */
  made = 0;
  /**
   * Ended copies, oldest first. They are retained for a while, because the shadow queue's delivery may still
   * be in transit.
   */
  readonly ended = new Fifo<Copy>();
  readonly rules: DeadLetterRules;

  constructor(
    private readonly topology: Topology,
    private readonly context: BrokerContext,
    readonly fuse: Fuse,
    private readonly hasShadow: (path: Hop[]) => boolean,
    private readonly brokerVersion: string,
  ) {
    this.rules = deadLetterRules(brokerVersion);
  }

  /** Creates a copy that routing predicts for a queue. Nothing is logged until there is evidence for it. */
  expect(
    message: Tracked,
    book: Book,
    way: Pick<Copy, 'path' | 'keys' | 'deaths' | 'from'> & Partial<Pick<Copy, 'headers'>>,
  ): Copy {
    // Dead-lettering removes a message's own expiration.
    const ttlMs = book.isStream ? undefined : expiryOf(book.settings, way.from ? {} : message.properties);
    const copy: Copy = {
      path: way.path,
      keys: way.keys,
      headers: way.headers ?? message.headers,
      deaths: way.deaths,
      from: way.from,
      copy: this.context.nextId('copy'),
      message,
      book,
      priority: priorityIn(book.settings, message.properties),
      expiresAt: ttlMs === undefined ? undefined : Math.round(this.context.clock.now() + ttlMs),
      state: 'expected',
      shadowed: this.hasShadow(way.path),
      sighted: false,
      round: this.round,
      returns: 0,
      holder: undefined,
      endedAt: undefined,
    };
    this.made++;
    message.copies = message.copies.concat(copy);
    book.move(copy, 'expected', this.round);
    if (!way.from || !isCycle(way.deaths, book.name)) this.fuse.add(this.topology.vhost, copy);
    return copy;
  }

  /** Logs that an expected copy entered its queue. */
  admit(copy: Copy, evidence: Evidence = evidenceOf(copy)): void {
    if (copy.state !== 'expected') return;
    copy.book.move(copy, 'ready', this.round);
    this.context.emit(queued(this.topology.vhost, fieldsOf(copy), copy, copy.deaths, copy), evidence);
  }

  /**
   * Handles a copy that has reached its queue. If the queue may have refused it as full, it stays expected
   * until a confirm or a count decides.
   */
  offer(copy: Copy): void {
    const { book, message, from } = copy;
    const inDoubt =
      book.refusesWhenFull && (((message.pending || message.unconfirmed) && !from) || book.exceeds(copy));
    if (!inDoubt) this.admit(copy);
  }

  /** Logs that a full queue refused a copy. */
  turnAway(copy: Copy, evidence: Evidence): void {
    const { overflow, deadLetter: target } = copy.book.settings;
    const deadLetterExchange = overflow === 'reject-publish-dlx' ? target?.exchange : undefined;
    const { vhost } = this.topology;
    this.end(copy);
    const { path, from } = copy;
    this.context.emit(
      {
        type: 'turned-away',
        vhost,
        ...fieldsOf(copy),
        path,
        from,
        ...this.fieldsOfDeath(deadLetterExchange),
      },
      evidence,
    );
    if (deadLetterExchange !== undefined) this.expectDeadLetters(copy, 'maxlen');
  }

  /** Logs that a copy died in its queue (expired, rejected or over a limit), and expects its dead letters. */
  kill(copy: Copy, reason: DeathReason, evidence: Evidence, how: { outcome?: Settlement } = {}): void {
    const consumer = copy.state === 'held' ? copy.holder : undefined;
    const deadLetterExchange = copy.book.settings.deadLetter?.exchange;
    const { vhost } = this.topology;
    this.end(copy);
    this.context.emit(
      {
        type: 'died',
        vhost,
        ...fieldsOf(copy),
        reason,
        consumer,
        ...how,
        ...this.fieldsOfDeath(deadLetterExchange),
      },
      evidence,
    );
    this.expectDeadLetters(copy, reason);
  }

  /** Logs that the queue's shovel has moved a copy. */
  shovel(copy: Copy, evidence: Evidence): void {
    const { outflow } = copy.book;
    if (!outflow) return;
    this.admit(copy);
    this.end(copy);
    this.context.emit(
      { type: 'shovelled', vhost: this.topology.vhost, ...fieldsOf(copy), to: outflow.to },
      evidence,
    );
    outflow.pass(copy, evidence);
  }

  remove(book: Book, copies: Copy[], cause: 'purge' | 'drain' | 'unknown'): void {
    if (copies.length === 0) return;
    for (const copy of copies) this.end(copy);
    const numbers = copies.map(({ copy }) => copy);
    this.context.emit(
      { type: 'removed', vhost: this.topology.vhost, queue: book.name, copies: numbers, cause },
      cause === 'unknown' ? 'inferred' : 'observed',
    );
  }

  setUnseen(book: Book, unseen: number): void {
    if (book.unseen === unseen) return;
    book.unseen = unseen;
    this.context.emit({ type: 'counted', vhost: this.topology.vhost, queue: book.name, unseen }, 'inferred');
  }

  /** Stops expecting a copy. If it arrives after all, a new copy is created for it. */
  giveUp(copy: Copy): void {
    copy.givenUp = true;
    this.end(copy);
  }

  /** Ends a copy without logging it. */
  end(copy: Copy): void {
    copy.book.move(copy, 'gone', this.round);
    this.fuse.remove(copy);
    if (copy.endedAt === undefined) this.ended.push(copy);
    copy.endedAt = Math.round(this.context.clock.now());
  }

  private fieldsOfDeath(deadLetterExchange: string | undefined): DeadLetterFields {
    return deadLetterExchange === undefined ? {} : { deadLetterExchange, brokerVersion: this.brokerVersion };
  }

  private expectDeadLetters(dead: Copy, reason: DeathReason): void {
    const { book, message } = dead;
    const target = book.settings.deadLetter;
    if (!target) return;
    const dying = { queue: book.name, reason, target };
    const { letter, queues, furthest, dropped } = deadLetter(this.topology, routableOf(dead), dying, {
      rules: this.rules,
    });
    const { keys, headers, deaths } = letter;
    const from = { copy: dead.copy, queue: book.name };
    const drop = (why: 'no-exchange' | 'no-route' | 'cycle', path: Hop[], queue?: string): void => {
      const fields = {
        vhost: this.topology.vhost,
        message: message.id,
        routingKey: keys[0] ?? '',
        path,
        from,
      };
      this.context.emit({ type: 'dropped', ...fields, reason: why, queue }, 'inferred');
    };

    if (dropped === 'no-exchange' || (dropped && this.topology.isPredictable)) drop(dropped, furthest);
    for (const [queue, path] of queues) {
      const next = this.books.get(queue);
      if (!next) continue;
      const copy = this.expect(message, next, { path, keys, headers, deaths, from });
      if (isCycle(deaths, queue)) {
        // The shadow queue is not part of the cycle, so it still gets a delivery, which must match this ended
        // copy.
        this.end(copy);
        drop('cycle', path, queue);
      } else if (!copy.shadowed) this.offer(copy);
    }
  }
}
