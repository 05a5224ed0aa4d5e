import { refOf, refTo } from '../document/identity';
import { limits } from '../document/limits';
import { InputError } from '../document/load';
import type { Producer } from '../document/producer';
import type { Override } from '../document/steps';
import { equal } from '../document/table';
import { Branches } from './branches';
import { Refusal, type ReceivedMessage } from './broker';
import type { Cancel } from './clock';
import { contentOf, ownCharacters } from './content';
import type { Inbox } from './inbox';
import { Packer } from './packer';
import type { Draft } from './publish';
import { report } from './refusals';
import { Requests } from './requests';
import { Sender, type Result } from './sender';
import type { Stage } from './stage';
import { Uplink, type Connected } from './uplink';

/** Timers are not more precise than this, so faster rates send several messages per tick. */
const SHORTEST_TICK_MS = 10;

/** A producer that falls further behind its rate than this skips messages instead of bursting. */
const LONGEST_CATCH_UP_MS = 250;

/** With the default safety, a send of fewer messages than this logs no `timed` event. */
const TIMED_COUNT = 10;

/** The code (precondition-failed) that is logged when a repeating producer cannot create its message. */
const BAD_CONTENT = 406;

const worstFirst = [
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

const overAmqp1 = { confirmed: 'accepted', returned: 'released', nacked: 'rejected' } as const;

export type SendOutcome = (typeof worstFirst)[number] | (typeof overAmqp1)[keyof typeof overAmqp1];

function worstOf(results: (Result | 'packed')[]): SendOutcome {
  const refusal = results.find((result) => result instanceof Refusal);
  if (refusal) throw refusal;
  return worstFirst.find((outcome) => results.includes(outcome)) ?? 'confirmed';
}

function ignoreRefusal(error: unknown): void {
  if (!(error instanceof Refusal)) throw error;
}

/**
 * Runs one of the document's producers. A message passes from here through Packer, VhostSenders, Sender and
 * ChannelWriter to the broker.
 */
export class ProducerActor implements Connected {
  readonly uplink: Uplink;
  private readonly requests: Requests;
  private readonly sender: Sender;
  private readonly branches: Branches;
  private readonly packer: Packer;
  private made = 0;
  private lastSize = 0;
  /** The number of messages created since the last `repeat` step. */
  private repeated = 0;
  private cancelTick?: Cancel;

  constructor(
    private readonly stage: Stage,
    public settings: Producer,
  ) {
    this.uplink = new Uplink(stage, 'producer', this);
    this.requests = new Requests(stage, this, this.uplink);
    this.sender = new Sender(stage, this, this.uplink, this.requests);
    this.branches = new Branches(stage, this, this.sender, this.requests);
    this.packer = new Packer(stage, this, (pack) => this.branches.send([pack], true).catch(ignoreRefusal));
  }

  get repeating(): boolean {
    return this.cancelTick !== undefined;
  }

  get inbox(): Inbox {
    return this.requests.inbox;
  }

  /** Without `connectNow`, the producer connects when it sends its first message. */
  async update(settings: Producer, connects: boolean): Promise<void> {
    const old = this.settings;
    this.settings = settings;
    if (!this.isConnected) this.halt();
    else if (settings.rate !== old.rate && this.repeating)
      this.schedule(this.stage.clock.now() + this.periodMs);
    if (settings.name !== old.name) await this.uplink.renamed();
    const packs = equal(settings.pack, old.pack) ? [] : this.packer.takeAll();
    if (packs.length > 0) await this.branches.send(packs, true).catch(ignoreRefusal);
    await this.branches.prune(settings.protocol !== old.protocol);
    if (settings.protocol !== old.protocol) {
      this.onLost();
      await this.uplink.close();
    }
    if (connects || this.made > 0) await this.prepare();
  }

  /** Sends one message for each override. Resolves to the worst outcome of their first attempts. */
  async send(overrides: Partial<Override>[]): Promise<SendOutcome> {
    const drafts = this.packer.add(this.make(overrides));
    const { results, ms, waits } = await this.branches.send(drafts, true);
    const { vhost, name: producer } = this.settings;
    const outcome = worstOf(this.packer.waiting > 0 ? [...results, 'packed'] : results);
    const isTimed = drafts.length >= (this.settings.safety === 'confirm-async' ? TIMED_COUNT : 2);
    if (isTimed && outcome !== 'unsent' && outcome !== 'uncommitted')
      this.stage.emit({ type: 'timed', vhost, producer, count: drafts.length, ms, waits });
    const hasWord = this.settings.protocol === '1.0' && Object.hasOwn(overAmqp1, outcome);
    return hasWord ? overAmqp1[outcome as keyof typeof overAmqp1] : outcome;
  }

  async repeat(): Promise<void> {
    this.requireExchange();
    if (this.repeating) return;
    this.repeated = 0;
    this.stage.emit({ type: 'producer-started', vhost: this.settings.vhost, producer: this.settings.name });
    await this.tick(this.stage.clock.now());
  }

  async stop(): Promise<void> {
    if (this.halt()) await this.branches.send([], true).catch(ignoreRefusal);
  }

  async commit(): Promise<SendOutcome> {
    this.requireTransactions();
    const packs = this.packer.takeAll();
    const { results } = packs.length > 0 ? await this.branches.send(packs, false) : { results: [] };
    return worstOf([
      ...results,
      ...(await Promise.all(this.branches.senders.map((sender) => sender.commit()))),
    ]);
  }

  async rollback(): Promise<'rolled back'> {
    this.requireTransactions();
    this.packer.takeAll();
    for (const sender of this.branches.senders) await sender.rollback();
    return 'rolled back';
  }

  replies(): ReceivedMessage[] {
    return this.inbox.take(`Producer "${this.settings.name}"`, 'replies');
  }

  onLost(): void {
    this.sender.onLost();
    this.requests.onLost();
  }

  async onBack(): Promise<void> {
    const { vhost, exchange = '', request } = this.settings;
    const queues = request?.reply_queue === undefined ? [] : [refTo('queue', vhost, request.reply_queue)];
    await this.stage.restore([refTo('exchange', vhost, exchange), ...queues]);
    await this.prepare();
  }

  /** Cancels all timers: repeating, packing, retries and request timeouts. */
  abandon(): void {
    this.halt();
    this.packer.takeAll();
    for (const sender of this.branches.senders) sender.stop();
    this.requests.stop();
  }

  async close(): Promise<void> {
    this.sender.onLost();
    this.abandon();
    await this.branches.prune(true);
    await this.uplink.close();
  }

  async cut(): Promise<void> {
    await this.uplink.cut();
    await this.branches.cut();
  }

  private get isConnected(): boolean {
    return this.settings.exchange !== undefined || this.settings.targets.length > 0;
  }

  private get periodMs(): number {
    return (1000 * this.settings.burst) / this.settings.rate;
  }

  private async prepare(): Promise<void> {
    const { vhost, exchange, request } = this.settings;
    const queue = request?.reply_queue;
    if (exchange === undefined || (queue !== undefined && this.stage.isAbsent(refTo('queue', vhost, queue))))
      return this.requests.unsubscribe();
    await this.sender.prepare().catch(ignoreRefusal);
  }

  private make(overrides: Partial<Override>[]): Draft[] {
    if (overrides.some(({ exchange }) => exchange === undefined)) this.requireExchange();
    const now = this.stage.clock.now();
    let characters = 0;
    const drafts = overrides.map((override, index) => {
      const draft = contentOf(this.settings, this.made + index + 1, now, override);
      this.lastSize = ownCharacters(draft, this.settings, override);
      if ((characters += this.lastSize) <= limits.batchCharacters) return draft;
      throw new InputError(
        `Producer "${this.settings.name}" may make at most ${limits.batchCharacters / 2 ** 20} MiB of messages at once. Send fewer, or shorten them.`,
      );
    });
    this.made += drafts.length;
    return drafts;
  }

  private requireExchange(): void {
    const { name } = this.settings;
    if (!this.isConnected)
      throw new InputError(`Producer "${name}" is not connected. Connect it to an exchange or a queue.`);
  }

  private requireTransactions(): void {
    const { name, safety } = this.settings;
    if (safety !== 'transaction')
      throw new InputError(`Producer "${name}" has no transaction. Set its safety to "transaction".`);
  }

  /** Returns false if the producer was not repeating. */
  private halt(): boolean {
    if (!this.cancelTick) return false;
    this.cancelTick();
    this.cancelTick = undefined;
    this.stage.emit({ type: 'producer-stopped', vhost: this.settings.vhost, producer: this.settings.name });
    return true;
  }

  private async tick(dueAt: number): Promise<void> {
    const { burst, count = Infinity } = this.settings;
    const now = this.stage.clock.now();
    let [next, due] = [Math.max(dueAt, now - LONGEST_CATCH_UP_MS), 0];
    // The size limit makes a producer of large messages catch up a few messages at a time.
    const room = Math.min(limits.unconfirmedMessages, limits.batchCharacters / (16 * this.lastSize));
    while (next <= now && !this.stage.editing && this.branches.pending + due < room) {
      due += burst;
      next += this.periodMs;
    }
    due = Math.max(0, Math.min(due, count - this.repeated));
    this.schedule(next);
    const isLast = (this.repeated += due) >= count;
    if (isLast) this.halt();
    if (due === 0 && !isLast) return;
    try {
      const drafts = this.packer.add(this.make(Array.from({ length: due }, () => ({}))));
      worstOf((await this.branches.send(drafts, isLast)).results);
    } catch (error) {
      if (error instanceof InputError)
        report(
          this.stage.emit,
          refOf('producer', this.settings),
          new Refusal(BAD_CONTENT, error.message, 'warren'),
        );
      // The cause is in the log. Continuing would repeat the error for every message.
      this.halt();
    }
  }

  private schedule(dueAt: number): void {
    const { clock } = this.stage;
    this.cancelTick?.();
    this.cancelTick = clock.after(
      Math.max(SHORTEST_TICK_MS, dueAt - clock.now()),
      () => this.tick(dueAt),
      'send',
    );
  }
}
