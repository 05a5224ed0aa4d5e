import { ConnectionLost } from '@/lib/broker/broker-unavailable';
import { logRefusal } from '@/lib/broker/log-refusal';
import { Mutex } from '@/lib/broker/mutex';
import type { ReceivedMessage } from '@/lib/broker/received-message';
import { Refusal } from '@/lib/broker/refusal';
import { queuesOf, type Consumer, type Outcome } from '@/lib/document/consumer';
import { refOf, refTo, type Ref } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import { deepEqual } from '@/lib/document/table';
import type { StopCause } from '@/lib/events/event-types';
import { Inbox } from '../client/inbox';
import { RecoveringConnection, type ConnectionOwner } from '../client/recovering-connection';
import type { RunContext } from '../run-context';
import { consumeOptionsOf, ConsumerInstance, type InstanceOwner } from './consumer-instance';

export function queueRefsOf(consumer: Consumer): Ref<'queue'>[] {
  return queuesOf(consumer).map((queue) => refTo('queue', consumer.vhost, queue));
}

/** The settings that cannot change without new channels. */
function subscriptionSettingsOf(consumer: Consumer): unknown {
  const { instances, poll_ms, mode, auto_ack } = consumer;
  const options = queuesOf(consumer).map((queue) => consumeOptionsOf(consumer, queue));
  return [instances, poll_ms === undefined, mode === 'worker' && auto_ack, options];
}

/**
 * Runs one of the document's consumers. It has one connection and one or more ConsumerInstances, and each
 * instance has a Worker that holds its unacked messages.
 */
export class ConsumerClient implements ConnectionOwner, InstanceOwner {
  readonly connection: RecoveringConnection;
  /** Whether the consumer is meant to be reading. If so, it restarts after a lost connection or an edit. */
  shouldRun: boolean;
  isRunning = false;
  /** Until the consumer has had a queue, `autostart` decides whether it starts when it gets one. */
  hasHadQueue: boolean;
  private isPaused = false;
  private isRecovering = false;
  /** Whether the consumer closes as soon as its workers finish their current jobs. */
  private isStoppingGracefully = false;
  /** Whether the consumer has settled its last message, or is already closing. */
  isClosing = false;
  inbox = new Inbox();
  private deliveryCount = 0;
  /** Counted since the consumer was last started, for `stop_after`. */
  private settledCount = 0;
  private readonly instances: ConsumerInstance[];
  /** Serialises starting and stopping, which both steps and reconnections do. */
  private readonly mutex = new Mutex();

  constructor(
    private readonly context: RunContext,
    public settings: Consumer,
  ) {
    const { autostart, instances: length } = settings;
    this.shouldRun = autostart;
    this.hasHadQueue = queuesOf(settings).length > 0;
    this.connection = new RecoveringConnection(context, 'consumer', this);
    this.instances = Array.from(
      { length },
      (_, index) => new ConsumerInstance(context, this, length > 1 ? index + 1 : undefined),
    );
  }

  get mayStartJob(): boolean {
    const { stop_after } = this.settings;
    if (this.isPaused || this.isClosing || this.isStoppingGracefully) return false;
    return (
      stop_after === undefined ||
      this.settledCount + this.instances.filter(({ worker }) => worker.isBusy).length < stop_after
    );
  }

  /** Whether the new settings can be applied without subscribing again. */
  canUpdateInPlace(settings: Consumer): boolean {
    return deepEqual(subscriptionSettingsOf(settings), subscriptionSettingsOf(this.settings));
  }

  async update(settings: Consumer): Promise<void> {
    const old = this.settings;
    this.settings = settings;
    // A new limit counts from now.
    if (settings.stop_after !== old.stop_after) this.settledCount = 0;
    for (const instance of this.instances) {
      instance.rename();
      if (settings.mode !== 'worker') instance.worker.interrupt();
    }
    this.resumeWorkers();
    if (settings.name !== old.name) await this.connection.logRename();
  }

  /**
   * Starts reading the given queues, by default all of its own. It starts what it can, then throws the first
   * Refusal.
   */
  async start(queues = queuesOf(this.settings)): Promise<void> {
    if (queues.length === 0)
      throw new InputError(`Consumer "${this.settings.name}" has no queue. Connect one to it.`);
    this.isStoppingGracefully = false;
    await this.mutex.run(async () => {
      if (!this.shouldRun && !this.isPaused) this.settledCount = 0;
      this.shouldRun = true;
      this.isPaused = false;
      await this.startReading(this.instances, queues);
      this.resumeWorkers();
    });
  }

  /** Cancels the subscriptions. With `pause`, the workers also start no new job. */
  cancel(cause: 'cancel' | 'pause' = 'cancel'): Promise<void> {
    return this.mutex.run(async () => {
      const shouldHaveRun = this.shouldRun;
      this.shouldRun = false;
      this.isPaused ||= cause === 'pause' && shouldHaveRun;
      for (const instance of this.instances) await instance.cancel();
      if (this.isRunning || (shouldHaveRun && cause === 'pause')) this.markStopped(cause);
      // Over AMQP 1.0, cancelling detaches the link, and the broker requeues the unsettled messages.
      if (cause === 'cancel' && this.settings.protocol === '1.0' && !this.isStoppingGracefully)
        await this.closeConnection(false);
    });
  }

  /**
   * Starts no new job from now on. Resolves when cancelled. The consumer closes later, when its current jobs
   * are done.
   */
  async stopGracefully(): Promise<void> {
    this.isStoppingGracefully = true;
    await this.cancel();
    await this.closeIfWorkDone();
  }

  /** Closes the connection, so the broker requeues the unacked messages. */
  close(cause: 'crash' | 'edit' | 'replaced'): Promise<void> {
    return this.mutex.run(async () => {
      const isPresent = this.instances.some((instance) => instance.isPresent) || this.connection.isOffline;
      const holdsMessages = this.instances.some(({ worker }) => worker.held.size > 0);
      // An edit leaves a paused consumer paused.
      const staysPaused = this.isPaused && cause !== 'crash';
      this.shouldRun = this.isPaused = false;
      if (cause === 'replaced' || staysPaused) this.isRunning = false;
      else if (isPresent && (cause === 'crash' || this.isRunning || holdsMessages)) this.markStopped(cause);
      await this.closeConnection(cause === 'crash');
    });
  }

  cut(): Promise<void> {
    return this.connection.cut();
  }

  /**
   * Settles the `nth` oldest held message that matches the filter, for an `ack`, `reject` or `nack` step. Returns
   * false if there is none.
   */
  settle(
    outcome: Outcome,
    filter: { copy?: number; body?: string; nth?: number; modified?: boolean },
    isNack = false,
  ): boolean {
    if (filter.modified && this.settings.protocol !== '1.0')
      throw new InputError(`Consumer "${this.settings.name}" speaks AMQP 0-9-1, which has no "modified".`);
    const { nth = 1 } = filter;
    const chosen = this.instances
      .flatMap((instance) => {
        const matches = [];
        for (const held of instance.worker.held.values()) {
          const { copy, content, autoAck } = held;
          if (!autoAck && (filter.copy ?? copy) === copy && (filter.body ?? content.body) === content.body)
            matches.push({ instance, held });
          if (matches.length === nth) break;
        }
        return matches;
      })
      .sort((a, b) => a.held.deliveryNumber - b.held.deliveryNumber)[nth - 1];
    const refusal = filter.modified && chosen?.instance.modifiedRefusal(chosen.held);
    if (refusal) throw logRefusal(this.context.emit, refOf('consumer', this.settings), refusal);
    chosen?.instance.worker.settle(
      chosen.held,
      outcome,
      filter.modified ? 'modified' : isNack ? 'nack' : undefined,
    );
    return chosen !== undefined;
  }

  takeReceived(): ReceivedMessage[] {
    return this.inbox.take(`Consumer "${this.settings.name}"`, 'received');
  }

  /** Copies the state of the client that this one replaces after an edit. */
  takeOverFrom(previous: ConsumerClient): void {
    this.hasHadQueue = true;
    this.shouldRun = previous.shouldRun;
    this.isPaused = previous.isPaused;
    this.inbox = previous.inbox;
    this.deliveryCount = previous.deliveryCount;
  }

  /** Stops all jobs, polls and restarts, without closing anything on the broker. */
  stopBackgroundWork(): void {
    for (const instance of this.instances) instance.detachChannels(true);
  }

  recordDelivery(messages: ReceivedMessage[]): number {
    for (const message of messages) this.inbox.add(message);
    return ++this.deliveryCount;
  }

  countAndSettle(settle: () => void): void {
    if (this.isStoppingGracefully) this.context.tasks.runSoon(() => this.closeIfWorkDone());
    if (++this.settledCount !== this.settings.stop_after) return settle();
    this.isClosing = true;
    // Cancel before the last ack. Otherwise the broker would deliver another message, only to requeue it.
    const finish = async (): Promise<void> => {
      this.shouldRun = this.isPaused = false;
      for (const instance of this.instances) await instance.cancel();
      settle();
      this.markStopped('finished');
      await this.closeConnection(false);
      this.isClosing = false;
    };
    this.context.tasks.runSoon(() => this.mutex.run(finish));
  }

  onReading(): void {
    if (this.isRunning) return;
    const { vhost, name: consumer, poll_ms } = this.settings;
    const queues = queuesOf(this.settings);
    this.isRunning = true;
    this.context.emit({
      type: 'consumer-started',
      vhost,
      consumer,
      queue: queues[0] ?? '',
      ...(queues.length > 1 && { queues }),
      ...(poll_ms !== undefined && { polling: true }),
      ...(this.isRecovering && { recovered: true }),
    });
  }

  onStopped(cause: StopCause): void {
    if (this.instances.some(({ isReading }) => isReading)) this.resumeWorkers();
    else if (this.isRunning || cause === 'broker') this.markStopped(cause);
  }

  onLost(): void {
    this.stopBackgroundWork();
    if (this.isRunning) this.markStopped('lost');
  }

  onReconnected(): Promise<void> {
    return this.recover(...this.instances);
  }

  recover(...instances: ConsumerInstance[]): Promise<void> {
    return this.mutex.run(async () => {
      if (!this.shouldRun) return;
      const queues = queueRefsOf(this.settings);
      await this.context.redeclareDeleted(queues);
      const existing = queues.flatMap((queue) => (this.context.isMissing(queue) ? [] : queue.name));
      this.isRecovering = true;
      try {
        await this.startReading(instances, existing);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      } finally {
        this.isRecovering = false;
      }
    });
  }

  private resumeWorkers(): void {
    for (const { worker } of this.instances) worker.startNextJob();
  }

  private async startReading(instances: ConsumerInstance[], queues: string[]): Promise<void> {
    let refusal: Refusal | undefined;
    for (const instance of instances) {
      for (const queue of queues) {
        // An offline consumer starts when it reconnects, and a closing one must not start.
        if (this.connection.isOffline || this.isClosing) return;
        await instance.startReading(queue).catch((error: unknown) => {
          if (error instanceof Refusal) refusal ??= error;
          else if (!(error instanceof ConnectionLost)) throw error;
        });
      }
    }
    if (!refusal) return;
    if (this.isRunning && !this.instances.some(({ isReading }) => isReading)) this.markStopped('broker');
    throw logRefusal(this.context.emit, refOf('consumer', this.settings), refusal);
  }

  private closeIfWorkDone(): Promise<void> {
    return this.mutex.run(async () => {
      if (this.isStoppingGracefully && !this.instances.some(({ worker }) => worker.isBusy))
        await this.closeConnection(false);
    });
  }

  private async closeConnection(crashed: boolean): Promise<void> {
    this.isClosing = true;
    // Cancel all instances first, or the messages requeued by one would be delivered to the next.
    if (this.instances.length > 1) for (const instance of this.instances) await instance.cancel();
    for (const instance of this.instances) instance.detachChannels(crashed);
    await this.connection.close();
    this.isClosing = false;
  }

  private markStopped(cause: StopCause): void {
    this.isRunning = false;
    this.context.emit({
      type: 'consumer-stopped',
      vhost: this.settings.vhost,
      consumer: this.settings.name,
      cause,
    });
  }
}
