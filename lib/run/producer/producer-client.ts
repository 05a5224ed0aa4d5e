import type { Cancel } from '@/lib/broker/clock';
import { logRefusal } from '@/lib/broker/log-refusal';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import { Refusal } from '@/lib/broker/refusal';
import { refOf, refTo } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { limits } from '@/lib/document/limits';
import type { Producer } from '@/lib/document/producer';
import type { MessageOverride } from '@/lib/document/steps';
import { deepEqual } from '@/lib/document/table';
import type { Inbox } from '../client/inbox';
import type { MessageDraft } from '../client/publish';
import { RecoveringConnection, type ConnectionOwner } from '../client/recovering-connection';
import type { RunContext } from '../run-context';
import { createMessageDraft, countUnsharedCharacters } from './create-message';
import { Packer } from './packer';
import { RequestTracker } from './request-tracker';
import { Sender, type SendResult } from './sender';
import { VhostSenders } from './vhost-senders';

/** Timers are not more precise than this, so faster rates send several messages per tick. */
const MIN_TICK_MS = 10;

/** A producer that falls further behind its rate than this skips messages instead of bursting. */
const MAX_CATCH_UP_MS = 250;

/** With the default safety, a send of fewer messages than this logs no `timed` event. */
const MIN_TIMED_MESSAGES = 10;

/** The code (precondition-failed) that is logged when a repeating producer cannot create its message. */
const BAD_CONTENT = 406;

const outcomesWorstFirst = [
  'unsent',
  'unconfirmed',
  'nacked',
  'returned',
  'packed',
  'committed',
  'uncommitted',
  'sent',
  'confirmed',
] as const;

const amqp1Outcomes = { confirmed: 'accepted', returned: 'released', nacked: 'rejected' } as const;

export type SendOutcome =
  (typeof outcomesWorstFirst)[number] | (typeof amqp1Outcomes)[keyof typeof amqp1Outcomes];

function worstOutcome(results: (SendResult | 'packed')[]): SendOutcome {
  const refusal = results.find((result) => result instanceof Refusal);
  if (refusal) throw refusal;
  return outcomesWorstFirst.find((outcome) => results.includes(outcome)) ?? 'confirmed';
}

function ignoreRefusal(error: unknown): void {
  if (!(error instanceof Refusal)) throw error;
}

/**
 * Runs one of the document's producers. A message passes from here through Packer, VhostSenders, Sender and
 * ChannelWriter to the broker.
 */
export class ProducerClient implements ConnectionOwner {
  readonly connection: RecoveringConnection;
  private readonly requests: RequestTracker;
  private readonly sender: Sender;
  private readonly senders: VhostSenders;
  private readonly packer: Packer;
  private createdCount = 0;
  private lastMessageSize = 0;
  /** The number of messages created since the last `repeat` step. */
  private repeatedCount = 0;
  private cancelTick?: Cancel;

  constructor(
    private readonly context: RunContext,
    public settings: Producer,
  ) {
    this.connection = new RecoveringConnection(context, 'producer', this);
    this.requests = new RequestTracker(context, this, this.connection);
    this.sender = new Sender(context, this, this.connection, this.requests);
    this.senders = new VhostSenders(context, this, this.sender, this.requests);
    this.packer = new Packer(context, this, (pack) => this.senders.send([pack], true).catch(ignoreRefusal));
  }

  get isRepeating(): boolean {
    return this.cancelTick !== undefined;
  }

  get inbox(): Inbox {
    return this.requests.inbox;
  }

  /** Without `connectNow`, the producer connects when it sends its first message. */
  async update(settings: Producer, connectNow: boolean): Promise<void> {
    const old = this.settings;
    this.settings = settings;
    if (!this.hasDestination) this.stopRepeating();
    else if (settings.rate !== old.rate && this.isRepeating)
      this.scheduleTick(this.context.clock.now() + this.periodMs);
    if (settings.name !== old.name) await this.connection.logRename();
    const packs = deepEqual(settings.pack, old.pack) ? [] : this.packer.closeAll();
    if (packs.length > 0) await this.senders.send(packs, true).catch(ignoreRefusal);
    await this.senders.closeUnused(settings.protocol !== old.protocol);
    if (settings.protocol !== old.protocol) {
      this.onLost();
      await this.connection.close();
    }
    if (connectNow || this.createdCount > 0) await this.prepare();
  }

  /** Sends one message for each override. Resolves to the worst outcome of their first attempts. */
  async send(overrides: Partial<MessageOverride>[]): Promise<SendOutcome> {
    const drafts = this.packer.add(this.createDrafts(overrides));
    const { results, ms, waits } = await this.senders.send(drafts, true);
    const { vhost, name: producer } = this.settings;
    const outcome = worstOutcome(this.packer.waitingCount > 0 ? [...results, 'packed'] : results);
    const isTimed = drafts.length >= (this.settings.safety === 'confirm-async' ? MIN_TIMED_MESSAGES : 2);
    if (isTimed && outcome !== 'unsent' && outcome !== 'uncommitted')
      this.context.emit({ type: 'timed', vhost, producer, count: drafts.length, ms, waits });
    const hasAmqp1Name = this.settings.protocol === '1.0' && Object.hasOwn(amqp1Outcomes, outcome);
    return hasAmqp1Name ? amqp1Outcomes[outcome as keyof typeof amqp1Outcomes] : outcome;
  }

  async repeat(): Promise<void> {
    this.requireDestination();
    if (this.isRepeating) return;
    this.repeatedCount = 0;
    this.context.emit({ type: 'producer-started', vhost: this.settings.vhost, producer: this.settings.name });
    await this.tick(this.context.clock.now());
  }

  async stop(): Promise<void> {
    if (this.stopRepeating()) await this.senders.send([], true).catch(ignoreRefusal);
  }

  async commit(): Promise<SendOutcome> {
    this.requireTransactions();
    const packs = this.packer.closeAll();
    const { results } = packs.length > 0 ? await this.senders.send(packs, false) : { results: [] };
    return worstOutcome([
      ...results,
      ...(await Promise.all(this.senders.all.map((sender) => sender.commit()))),
    ]);
  }

  async rollback(): Promise<'rolled back'> {
    this.requireTransactions();
    this.packer.closeAll();
    for (const sender of this.senders.all) await sender.rollback();
    return 'rolled back';
  }

  replies(): ReceivedMessage[] {
    return this.inbox.take(`Producer "${this.settings.name}"`, 'replies');
  }

  onLost(): void {
    this.sender.onLost();
    this.requests.onLost();
  }

  async onReconnected(): Promise<void> {
    const { vhost, exchange = '', request } = this.settings;
    const queues = request?.reply_queue === undefined ? [] : [refTo('queue', vhost, request.reply_queue)];
    await this.context.redeclareDeleted([refTo('exchange', vhost, exchange), ...queues]);
    await this.prepare();
  }

  /** Cancels all timers: repeating, packing, retries and request timeouts. */
  stopBackgroundWork(): void {
    this.stopRepeating();
    this.packer.closeAll();
    for (const sender of this.senders.all) sender.stop();
    this.requests.stop();
  }

  async close(): Promise<void> {
    this.sender.onLost();
    this.stopBackgroundWork();
    await this.senders.closeUnused(true);
    await this.connection.close();
  }

  async cut(): Promise<void> {
    await this.connection.cut();
    await this.senders.cut();
  }

  private get hasDestination(): boolean {
    return this.settings.exchange !== undefined || this.settings.targets.length > 0;
  }

  private get periodMs(): number {
    return (1000 * this.settings.burst) / this.settings.rate;
  }

  private async prepare(): Promise<void> {
    const { vhost, exchange, request } = this.settings;
    const queue = request?.reply_queue;
    if (
      exchange === undefined ||
      (queue !== undefined && this.context.isMissing(refTo('queue', vhost, queue)))
    )
      return this.requests.unsubscribe();
    await this.sender.prepare().catch(ignoreRefusal);
  }

  private createDrafts(overrides: Partial<MessageOverride>[]): MessageDraft[] {
    if (overrides.some(({ exchange }) => exchange === undefined)) this.requireDestination();
    const now = this.context.clock.now();
    let characters = 0;
    const drafts = overrides.map((override, index) => {
      const draft = createMessageDraft(this.settings, this.createdCount + index + 1, now, override);
      this.lastMessageSize = countUnsharedCharacters(draft, this.settings, override);
      if ((characters += this.lastMessageSize) <= limits.batchCharacters) return draft;
      throw new InputError(
        `Producer "${this.settings.name}" may make at most ${limits.batchCharacters / 2 ** 20} MiB of messages at once. Send fewer, or shorten them.`,
      );
    });
    this.createdCount += drafts.length;
    return drafts;
  }

  private requireDestination(): void {
    const { name } = this.settings;
    if (!this.hasDestination)
      throw new InputError(`Producer "${name}" is not connected. Connect it to an exchange or a queue.`);
  }

  private requireTransactions(): void {
    const { name, safety } = this.settings;
    if (safety !== 'transaction')
      throw new InputError(`Producer "${name}" has no transaction. Set its safety to "transaction".`);
  }

  /** Returns false if the producer was not repeating. */
  private stopRepeating(): boolean {
    if (!this.cancelTick) return false;
    this.cancelTick();
    this.cancelTick = undefined;
    this.context.emit({ type: 'producer-stopped', vhost: this.settings.vhost, producer: this.settings.name });
    return true;
  }

  private async tick(dueAt: number): Promise<void> {
    const { burst, count = Infinity } = this.settings;
    const now = this.context.clock.now();
    let [next, due] = [Math.max(dueAt, now - MAX_CATCH_UP_MS), 0];
    // The size limit makes a producer of large messages catch up a few messages at a time.
    const maxPending = Math.min(
      limits.unconfirmedMessages,
      limits.batchCharacters / (16 * this.lastMessageSize),
    );
    while (next <= now && !this.context.isApplying && this.senders.pendingCount + due < maxPending) {
      due += burst;
      next += this.periodMs;
    }
    due = Math.max(0, Math.min(due, count - this.repeatedCount));
    this.scheduleTick(next);
    const isLast = (this.repeatedCount += due) >= count;
    if (isLast) this.stopRepeating();
    if (due === 0 && !isLast) return;
    try {
      const drafts = this.packer.add(this.createDrafts(Array.from({ length: due }, () => ({}))));
      worstOutcome((await this.senders.send(drafts, isLast)).results);
    } catch (error) {
      if (error instanceof InputError)
        logRefusal(
          this.context.emit,
          refOf('producer', this.settings),
          new Refusal(BAD_CONTENT, error.message, 'warren'),
        );
      // The cause is in the log. Continuing would repeat the error for every message.
      this.stopRepeating();
    }
  }

  private scheduleTick(dueAt: number): void {
    const { clock } = this.context;
    this.cancelTick?.();
    this.cancelTick = clock.after(Math.max(MIN_TICK_MS, dueAt - clock.now()), () => this.tick(dueAt), 'send');
  }
}
