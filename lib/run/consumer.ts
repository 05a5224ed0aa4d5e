import { refOf } from '../document/identity';
import { limits } from '../document/limits';
import { InputError } from '../document/load';
import type { Consumer, Outcome } from '../document/schema';
import { equal } from '../document/table';
import type { EventOf } from '../trace/events';
import type { ConsumeOptions, ConsumerChannel, Delivery, ReceivedMessage } from './broker';
import type { Cancel } from './clock';
import { report } from './refusals';
import type { Stage } from './stage';
import { outcomeFor, workMs } from './worker-rules';

type StopCause = EventOf<'consumer-stopped'>['cause'];

function consumeOptions(consumer: Consumer): ConsumeOptions | undefined {
  const { queue, mode, prefetch, exclusive } = consumer;
  if (queue === undefined) return undefined;
  return { queue, autoAck: mode === 'auto-ack', prefetch, exclusive, arguments: consumer.arguments };
}

/** Plays one of the document's consumers, on a channel of its own. */
export class ConsumerActor {
  /** Whether it should be subscribed: it starts again when an edit replaces its queue or its settings. */
  wanted: boolean;
  running = false;
  private channel?: ConsumerChannel;
  private readonly held = new Map<number, Delivery>();
  private work?: { copy: number; cancel: Cancel };
  private received: ReceivedMessage[] = [];
  private forgotten = 0;

  constructor(
    private readonly stage: Stage,
    public settings: Consumer,
  ) {
    this.wanted = settings.autostart;
  }

  /** Whether new settings can be taken on without a new subscription. */
  accepts(settings: Consumer): boolean {
    return equal(consumeOptions(settings), consumeOptions(this.settings));
  }

  update(settings: Consumer): void {
    this.settings = settings;
    this.channel?.rename(settings.name);
    if (settings.mode !== 'worker') this.stopWork();
    this.workOnNext();
  }

  async start(): Promise<void> {
    const { name, vhost } = this.settings;
    const options = consumeOptions(this.settings);
    if (!options) throw new InputError(`Consumer "${name}" has no queue. Connect one to it.`);
    this.wanted = true;
    if (this.running) return;
    try {
      this.channel ??= await this.openChannel();
      await this.channel.consume(options);
    } catch (error) {
      this.dropChannel();
      throw report(this.stage.emit, refOf('consumer', { name, vhost }), error);
    }
  }

  /** Ends the subscription. The channel stays open, so what it holds stays unacked. */
  async cancel(): Promise<void> {
    this.wanted = false;
    if (!this.running) return;
    await this.channel?.cancel();
    this.markStopped('cancel');
  }

  /** Closes the channel, which gives back what it holds. */
  async close(cause: 'crash' | 'edit' | 'replaced'): Promise<void> {
    const channel = this.channel;
    if (cause === 'crash') this.wanted = false;
    if (cause === 'replaced') this.running = false;
    else if (channel && (cause === 'crash' || this.running || this.held.size > 0)) this.markStopped(cause);
    this.dropChannel();
    await channel?.close();
  }

  /** Settles a held message. False when it holds none that fits. */
  settle(outcome: Outcome, which: { copy?: number; body?: string }): boolean {
    for (const { copy, content } of this.held.values()) {
      if ((which.copy ?? copy) !== copy || (which.body ?? content.body) !== content.body) continue;
      this.finish(copy, outcome);
      this.workOnNext();
      return true;
    }
    return false;
  }

  takeReceived(): ReceivedMessage[] {
    const { received, forgotten } = this;
    this.received = [];
    this.forgotten = 0;
    if (forgotten === 0) return received;
    throw new InputError(
      `Consumer "${this.settings.name}" got ${received.length + forgotten} messages, and a "received" step ` +
        `lists at most ${limits.receivedMessages}. Ask more often.`,
    );
  }

  /** Carries on from the actor that this one replaces after an edit. */
  succeed(previous: ConsumerActor): void {
    this.wanted = previous.wanted;
    this.received = previous.received;
    this.forgotten = previous.forgotten;
  }

  stopWork(): void {
    this.work?.cancel();
    this.work = undefined;
  }

  private async openChannel(): Promise<ConsumerChannel> {
    const host = await this.stage.broker.vhost(this.settings.vhost);
    return host.openConsumer(this.settings.name, {
      onSubscribed: () => this.markRunning(this.settings.queue ?? ''),
      onDelivery: (delivery) => this.receive(delivery),
      onCancel: () => this.markStopped('broker'),
      onClose: (refusal) => {
        this.dropChannel();
        this.markStopped('broker');
        report(this.stage.emit, refOf('consumer', this.settings), refusal);
      },
    });
  }

  private receive(delivery: Delivery): void {
    if (this.received.length < limits.receivedMessages) this.received.push(delivery.content);
    else this.forgotten++;
    if (this.settings.mode === 'auto-ack') return;
    this.held.set(delivery.copy, delivery);
    this.workOnNext();
  }

  /** A worker takes its messages one at a time, oldest first. */
  private workOnNext(): void {
    for (const delivery of this.held.values()) {
      if (this.work || this.settings.mode !== 'worker') return;
      const { copy, message } = delivery;
      const ms = workMs(this.settings, delivery);
      if (ms === 0) {
        this.finish(copy, outcomeFor(this.settings, delivery));
        continue;
      }
      const { name, vhost } = this.settings;
      this.stage.emit({ type: 'working', vhost, consumer: name, message, copy, ms });
      const done = (): boolean => this.settle(outcomeFor(this.settings, delivery), { copy });
      this.work = { copy, cancel: this.stage.clock.after(ms, done) };
    }
  }

  private finish(copy: number, outcome: Outcome): void {
    if (this.work?.copy === copy) this.stopWork();
    this.held.delete(copy);
    this.channel?.settle(copy, outcome);
  }

  private dropChannel(): void {
    this.stopWork();
    this.held.clear();
    this.channel = undefined;
  }

  private markRunning(queue: string): void {
    this.running = true;
    this.stage.emit({
      type: 'consumer-started',
      vhost: this.settings.vhost,
      consumer: this.settings.name,
      queue,
    });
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
