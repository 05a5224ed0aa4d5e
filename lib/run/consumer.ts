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

/**
 * Runs one of the document's consumers. It has one connection and one or more ConsumerInstances, and each
 * instance has a Worker that holds its unacked messages.
 */
export class ConsumerActor implements Connected, Employer {
  readonly uplink: Uplink;
  /** Whether the consumer is meant to be reading. If so, it restarts after a lost connection or an edit. */
  wanted: boolean;
  running = false;
  /** Until the consumer has had a queue, `autostart` decides whether it starts when it gets one. */
  hasHadQueue: boolean;
  private paused = false;
  private recovering = false;
  /** Whether the consumer closes as soon as its workers finish their current jobs. */
  private retiring = false;
  /** Whether the consumer has settled its last message, or is already closing. */
  finishing = false;
  inbox = new Inbox();
  private deliveries = 0;
  /** Counted since the consumer was last started, for `stop_after`. */
  private settled = 0;
  private readonly instances: Instance[];
  /** Serialises starting and stopping, which both steps and reconnections do. */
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

  /** Whether the new settings can be applied without subscribing again. */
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

  /**
   * Starts reading the given queues, by default all of its own. It starts what it can, then throws the first
   * Refusal.
   */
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

  /** Cancels the subscriptions. With `pause`, the workers also start no new job. */
  cancel(cause: 'cancel' | 'pause' = 'cancel'): Promise<void> {
    return this.turns.run(async () => {
      const wasWanted = this.wanted;
      this.wanted = false;
      this.paused ||= cause === 'pause' && wasWanted;
      for (const instance of this.instances) await instance.cancel();
      if (this.running || (wasWanted && cause === 'pause')) this.markStopped(cause);
      // Over AMQP 1.0, cancelling detaches the link, and the broker requeues the unsettled messages.
      if (cause === 'cancel' && this.settings.protocol === '1.0' && !this.retiring) await this.leave(false);
    });
  }

  /**
   * Starts no new job from now on. Resolves when cancelled. The consumer closes later, when its current jobs
   * are done.
   */
  async retire(): Promise<void> {
    this.retiring = true;
    await this.cancel();
    await this.leaveIfRetired();
  }

  /** Closes the connection, so the broker requeues the unacked messages. */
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

  /**
   * Settles the `nth` oldest held message that matches the filter, for an `ack` or `reject` step. Returns
   * false if there is none.
   */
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

  /** Copies the state of the client that this one replaces after an edit. */
  succeed(previous: ConsumerActor): void {
    this.hasHadQueue = true;
    this.wanted = previous.wanted;
    this.paused = previous.paused;
    this.inbox = previous.inbox;
    this.deliveries = previous.deliveries;
  }

  /** Stops all jobs, polls and restarts, without closing anything on the broker. */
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
    // Cancel before the last ack. Otherwise the broker would deliver another message, only to requeue it.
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
        // An offline consumer starts when it reconnects, and a closing one must not start.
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
    // Cancel all instances first, or the messages requeued by one would be delivered to the next.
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
