import { queuesOf, type Consumer, type Outcome } from '../document/consumer';
import { refOf, refTo, type Ref } from '../document/identity';
import { InputError } from '../document/load';
import { equal } from '../document/table';
import type { StopCause } from '../trace/events';
import { ConnectionLost, Refusal, type ReceivedMessage } from './broker';
import { Inbox } from './inbox';
import { consumeOptions, Instance, type Employer } from './instance';
import { report } from './refusals';
import { Serial } from './serial';
import type { Stage } from './stage';
import { Uplink, type Connected } from './uplink';

export function queueRefsOf(consumer: Consumer): Ref<'queue'>[] {
  return queuesOf(consumer).map((queue) => refTo('queue', consumer.vhost, queue));
}

/** The settings that cannot change without new channels. */
function subscriptionsOf(consumer: Consumer): unknown {
  const { instances, poll_ms, mode, auto_ack } = consumer;
  const options = queuesOf(consumer).map((queue) => consumeOptions(consumer, queue));
  return [instances, poll_ms === undefined, mode === 'worker' && auto_ack, options];
}

/** Plays one of the document's consumers. */
export class ConsumerActor implements Connected, Employer {
  readonly uplink: Uplink;
  /** Whether it should be reading: it starts again after a lost connection, or when an edit replaces it. */
  wanted: boolean;
  running = false;
  /** Until it has had a queue, `autostart` decides whether it starts when it gets one. */
  hasHadQueue: boolean;
  private paused = false;
  private recovering = false;
  /** Whether it closes as soon as its workers have nothing in hand. */
  private retiring = false;
  /** Whether it has settled its last message, and is about to close. */
  finishing = false;
  inbox = new Inbox();
  private deliveries = 0;
  /** Since it was last started. */
  private settled = 0;
  private readonly instances: Instance[];
  /** Steps and recoveries both start and stop it. */
  private readonly turns = new Serial();

  constructor(
    private readonly stage: Stage,
    public settings: Consumer,
  ) {
    const { autostart, instances: length } = settings;
    this.wanted = autostart;
    this.hasHadQueue = queuesOf(settings).length > 0;
    this.uplink = new Uplink(stage, 'consumer', this);
    this.instances = Array.from(
      { length },
      (_, index) => new Instance(stage, this, length > 1 ? index + 1 : undefined),
    );
  }

  get mayBegin(): boolean {
    const { stop_after } = this.settings;
    if (this.paused || this.finishing || this.retiring) return false;
    return (
      stop_after === undefined ||
      this.settled + this.instances.filter(({ worker }) => worker.busy).length < stop_after
    );
  }

  /** Whether new settings can be taken on without a new subscription. */
  accepts(settings: Consumer): boolean {
    return equal(subscriptionsOf(settings), subscriptionsOf(this.settings));
  }

  async update(settings: Consumer): Promise<void> {
    const old = this.settings;
    this.settings = settings;
    // A new limit counts from now.
    if (settings.stop_after !== old.stop_after) this.settled = 0;
    for (const instance of this.instances) {
      instance.rename();
      if (settings.mode !== 'worker') instance.worker.interrupt();
    }
    this.workOn();
    if (settings.name !== old.name) await this.uplink.renamed();
  }

  /** Reads the given queues, or all of its own. Throws the first Refusal, having started what it could. */
  async start(queues = queuesOf(this.settings)): Promise<void> {
    if (queues.length === 0)
      throw new InputError(`Consumer "${this.settings.name}" has no queue. Connect one to it.`);
    this.retiring = false;
    await this.turns.run(async () => {
      if (!this.wanted && !this.paused) this.settled = 0;
      this.wanted = true;
      this.paused = false;
      await this.read(this.instances, queues);
      this.workOn();
    });
  }

  /** Ends its subscriptions. With `pause`, its workers also take up nothing more. */
  cancel(cause: 'cancel' | 'pause' = 'cancel'): Promise<void> {
    return this.turns.run(async () => {
      const wasWanted = this.wanted;
      this.wanted = false;
      this.paused ||= cause === 'pause' && wasWanted;
      for (const instance of this.instances) await instance.cancel();
      if (this.running || (wasWanted && cause === 'pause')) this.markStopped(cause);
      // Over AMQP 1.0 to stop is to detach, and the broker takes back what is unsettled.
      if (cause === 'cancel' && this.settings.protocol === '1.0' && !this.retiring) await this.leave(false);
    });
  }

  /** Takes up nothing more from this call on. It resolves once cancelled, and closes when its work is done. */
  async retire(): Promise<void> {
    this.retiring = true;
    await this.cancel();
    await this.leaveIfRetired();
  }

  /** Closes its channels, which gives back what they hold. */
  close(cause: 'crash' | 'edit' | 'replaced'): Promise<void> {
    return this.turns.run(async () => {
      const isPresent = this.instances.some((instance) => instance.isPresent) || this.uplink.offline;
      const holds = this.instances.some(({ worker }) => worker.held.size > 0);
      // An edit leaves a paused consumer paused.
      const staysPaused = this.paused && cause !== 'crash';
      this.wanted = this.paused = false;
      if (cause === 'replaced' || staysPaused) this.running = false;
      else if (isPresent && (cause === 'crash' || this.running || holds)) this.markStopped(cause);
      await this.leave(cause === 'crash');
    });
  }

  cut(): Promise<void> {
    return this.uplink.cut();
  }

  /** Settles a held message: the `nth` oldest of those that fit. False when it holds no such message. */
  settle(
    outcome: Outcome,
    which: { copy?: number; body?: string; nth?: number; modified?: boolean },
  ): boolean {
    if (which.modified && this.settings.protocol !== '1.0')
      throw new InputError(`Consumer "${this.settings.name}" speaks AMQP 0-9-1, which has no "modified".`);
    const { nth = 1 } = which;
    const chosen = this.instances
      .flatMap((instance) => {
        const fitting = [];
        for (const held of instance.worker.held.values()) {
          const { copy, content, autoAck } = held;
          if (!autoAck && (which.copy ?? copy) === copy && (which.body ?? content.body) === content.body)
            fitting.push({ instance, held });
          if (fitting.length === nth) break;
        }
        return fitting;
      })
      .sort((a, b) => a.held.count - b.held.count)[nth - 1];
    const refusal = which.modified && chosen?.instance.noModified(chosen.held);
    if (refusal) throw report(this.stage.emit, refOf('consumer', this.settings), refusal);
    chosen?.instance.worker.settle(chosen.held, outcome, which.modified);
    return chosen !== undefined;
  }

  takeReceived(): ReceivedMessage[] {
    return this.inbox.take(`Consumer "${this.settings.name}"`, 'received');
  }

  /** Carries on from the actor that this one replaces after an edit. */
  succeed(previous: ConsumerActor): void {
    this.hasHadQueue = true;
    this.wanted = previous.wanted;
    this.paused = previous.paused;
    this.inbox = previous.inbox;
    this.deliveries = previous.deliveries;
  }

  /** Stops all that it would do by itself. */
  abandon(): void {
    for (const instance of this.instances) instance.drop(true);
  }

  noteDelivery(messages: ReceivedMessage[]): number {
    for (const message of messages) this.inbox.add(message);
    return ++this.deliveries;
  }

  noteSettled(settle: () => void): void {
    if (this.retiring) this.stage.errands.soon(() => this.leaveIfRetired());
    if (++this.settled !== this.settings.stop_after) return settle();
    this.finishing = true;
    // It cancels before that last ack, or the broker would send it another message only to take it back.
    const finish = async (): Promise<void> => {
      this.wanted = this.paused = false;
      for (const instance of this.instances) await instance.cancel();
      settle();
      this.markStopped('finished');
      await this.leave(false);
      this.finishing = false;
    };
    this.stage.errands.soon(() => this.turns.run(finish));
  }

  onReading(): void {
    if (this.running) return;
    const { vhost, name: consumer, poll_ms } = this.settings;
    const queues = queuesOf(this.settings);
    this.running = true;
    this.stage.emit({
      type: 'consumer-started',
      vhost,
      consumer,
      queue: queues[0] ?? '',
      ...(queues.length > 1 && { queues }),
      ...(poll_ms !== undefined && { polling: true }),
      ...(this.recovering && { recovered: true }),
    });
  }

  onStopped(cause: StopCause): void {
    if (this.instances.some(({ isReading }) => isReading)) this.workOn();
    else if (this.running || cause === 'broker') this.markStopped(cause);
  }

  onLost(): void {
    this.abandon();
    if (this.running) this.markStopped('lost');
  }

  onBack(): Promise<void> {
    return this.recover(...this.instances);
  }

  recover(...instances: Instance[]): Promise<void> {
    return this.turns.run(async () => {
      if (!this.wanted) return;
      const queues = queueRefsOf(this.settings);
      await this.stage.restore(queues);
      const present = queues.flatMap((queue) => (this.stage.isAbsent(queue) ? [] : queue.name));
      this.recovering = true;
      try {
        await this.read(instances, present);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      } finally {
        this.recovering = false;
      }
    });
  }

  private workOn(): void {
    for (const { worker } of this.instances) worker.next();
  }

  private async read(instances: Instance[], queues: string[]): Promise<void> {
    let refusal: Refusal | undefined;
    for (const instance of instances) {
      for (const queue of queues) {
        // It starts when it is back, or is about to stop.
        if (this.uplink.offline || this.finishing) return;
        await instance.read(queue).catch((error: unknown) => {
          if (error instanceof Refusal) refusal ??= error;
          else if (!(error instanceof ConnectionLost)) throw error;
        });
      }
    }
    if (!refusal) return;
    if (this.running && !this.instances.some(({ isReading }) => isReading)) this.markStopped('broker');
    throw report(this.stage.emit, refOf('consumer', this.settings), refusal);
  }

  private leaveIfRetired(): Promise<void> {
    return this.turns.run(async () => {
      if (this.retiring && !this.instances.some(({ worker }) => worker.busy)) await this.leave(false);
    });
  }

  private async leave(wentDown: boolean): Promise<void> {
    this.finishing = true;
    // Otherwise what one instance gives back would go to the next, which is leaving too.
    if (this.instances.length > 1) for (const instance of this.instances) await instance.cancel();
    for (const instance of this.instances) instance.drop(wentDown);
    await this.uplink.close();
    this.finishing = false;
  }

  private markStopped(cause: StopCause): void {
    this.running = false;
    this.stage.emit({
      type: 'consumer-stopped',
      vhost: this.settings.vhost,
      consumer: this.settings.name,
      cause,
    });
  }
}
