import type { GetMessage } from 'amqplib';
import type { Message } from '@/lib/document/message';
import type { Binding, Exchange, Policy, Queue } from '@/lib/document/schema';
import { routingKeys } from '@/lib/routing/match';
import {
  Refusal,
  type BrokerContext,
  type ConsumerChannel,
  type ConsumerListener,
  type PublishOutcome,
  type ReceivedMessage,
  type VirtualHost,
} from '@/lib/run/broker';
import { Objects } from './objects';
import { Observer } from './observer/observer';
import { Shadows } from './observer/shadows';
import { Publisher } from './publisher';
import type { Session } from './session';
import type { Site } from './site';
import { Subscription } from './subscription';
import { decode, short } from './wire';

/** How long a publish waits to learn whether a queue whose lease has run out is gone. */
const LEASE_CHECK_MS = 100;

/** One of a document's vhosts on RabbitMQ, with the observer that watches it. */
export class RabbitVirtualHost implements VirtualHost {
  readonly objects: Objects;
  readonly observer: Observer;
  private readonly shadows: Shadows;
  private readonly publishers = new Map<string | undefined, Publisher>();

  constructor(
    readonly name: string,
    readonly site: Site,
    private readonly session: Session,
    private readonly context: BrokerContext,
    private readonly runTag: string,
  ) {
    const objects = (this.objects = new Objects(name, session, runTag));
    this.shadows = new Shadows(session.connection, session.main, runTag, (queue, message) =>
      this.observer.ledger.sighted(queue, decode(message, objects.names.label)),
    );
    this.observer = new Observer(objects.topology, context, {
      majorVersion: parseInt(session.connection.version),
      depth: async (queue) =>
        (await session.ifPresent((channel) => channel.checkQueue(objects.onBroker(queue))))?.messageCount,
      exists: (queue) => objects.existsUntouched(queue),
      flushShadows: () => this.shadows.flush(),
      onVanished: async (queue, cause) => {
        objects.forget('queue', queue);
        context.emit({ type: 'deleted', vhost: name, kind: 'queue', name: queue, cause });
        await this.afterQueue(queue);
      },
      onFailure: (error) => context.onLost((error as Error).message),
    });
    session.connection.onLost = context.onLost;
  }

  async declareExchange(exchange: Exchange): Promise<void> {
    await this.site.claim(this.objects, 'exchange', exchange.name);
    await this.objects.declareExchange(exchange);
    await this.site.objectsChanged(this.objects);
  }

  async deleteExchange(name: string): Promise<void> {
    await this.objects.delete('exchange', name);
    await this.afterUnbinding();
  }

  async declareQueue(queue: Queue): Promise<string> {
    if (!queue.anonymous) await this.site.claim(this.objects, 'queue', queue.name);
    const name = await this.objects.declareQueue(queue);
    this.observer.addQueue(queue);
    await this.site.objectsChanged(this.objects);
    return name;
  }

  async deleteQueue(name: string): Promise<void> {
    this.observer.removeQueue(name);
    await this.objects.delete('queue', name);
    await this.afterQueue(name);
  }

  // A shadow is bound after its queue and unbound before it, so it never makes a message routable.

  async bind(binding: Binding): Promise<void> {
    await this.site.guardBinding(this.objects, binding);
    await this.objects.setBinding(binding, 'bind');
    if (this.hasShadow(binding)) await this.shadows.bind(binding);
  }

  async unbind(binding: Binding): Promise<void> {
    if (this.hasShadow(binding)) await this.shadows.unbind(binding);
    await this.objects.setBinding(binding, 'unbind');
    await this.afterUnbinding();
  }

  async setPolicy(policy: Policy): Promise<void> {
    await this.site.setPolicy(this.objects, policy);
    this.objects.topology.setPolicy(policy.name, policy);
    this.observer.policiesChanged();
  }

  async deletePolicy(name: string): Promise<void> {
    await this.site.deletePolicy(name);
    this.objects.topology.setPolicy(name);
    this.observer.policiesChanged();
  }

  async publish(message: Message): Promise<PublishOutcome> {
    const { exchange, routingKey, headers, producer } = message;
    await this.site.guard(this.objects, 'exchange', exchange);
    for (const key of exchange === '' ? routingKeys(routingKey, headers) : []) await this.guardQueue(key);
    if (this.observer.hasLapsedLease) await this.observer.quiet(LEASE_CHECK_MS);

    const publisher = this.publishers.get(producer) ?? new Publisher(this.session.connection);
    this.publishers.set(producer, publisher);
    const { ledger } = this.observer;
    const tracked = ledger.publishing(message, `${this.runTag}.${message.id}`);
    const addressed =
      exchange === '' ? { ...message, routingKey: this.objects.onBroker(routingKey) } : message;
    try {
      const answer = await publisher.publish(addressed, tracked.mark, (got) => ledger.answered(tracked, got));
      if (answer === 'nack') return 'nacked';
      return answer === 'return' && message.mandatory ? 'returned' : 'confirmed';
    } catch (error) {
      ledger.answered(tracked, 'refused');
      throw error;
    }
  }

  async openConsumer(name: string, listener: ConsumerListener): Promise<ConsumerChannel> {
    const { observer, session, objects } = this;
    const guard = async (queue: string): Promise<void> => void (await this.readable(queue));
    return new Subscription(
      name,
      { connection: session.connection, observer, names: objects.names, guard },
      listener,
    );
  }

  async depth(queue: string): Promise<number> {
    const name = await this.readable(queue);
    const { messageCount } = await this.session.main.call((channel) => channel.checkQueue(name));
    this.observer.used(queue);
    return messageCount;
  }

  async purge(queue: string): Promise<number> {
    const name = await this.readable(queue);
    const { messageCount } = await this.session.main.call((channel) => channel.purgeQueue(name));
    this.observer.purged(queue, messageCount);
    return messageCount;
  }

  async drain(queue: string): Promise<ReceivedMessage[]> {
    const name = await this.readable(queue);
    const drained: ReceivedMessage[] = [];
    await this.session.main.call(async (channel) => {
      // Only as many as there were at first, or a repeating producer could keep this going for ever.
      for (let left = Infinity; left > 0; left--) {
        const message: GetMessage | false = await channel.get(name, { noAck: true });
        if (!message) return;
        left = Math.min(left, message.fields.messageCount + 1);
        const arrival = decode(message, this.objects.names.label);
        this.observer.ledger.drained(queue, arrival);
        drained.push(arrival.content);
      }
    });
    this.observer.used(queue);
    return drained;
  }

  async close(): Promise<void> {
    this.observer.stop();
    this.session.connection.onLost = undefined;
    await this.site.vacate(this.objects, () => this.session.close());
  }

  private hasShadow({ source, destination, destination_type }: Binding): boolean {
    const known = destination_type === 'queue' && this.objects.topology.queues.has(destination);
    return known && this.observer.canShadow(source);
  }

  private guardQueue(queue: string): Promise<void> {
    return this.site.guard(this.objects, 'queue', queue);
  }

  /** The broker's name for a queue that the run may read. */
  private async readable(queue: string): Promise<string> {
    // To AMQP, an empty name means whichever queue the channel declared last.
    if (queue === '') throw new Refusal(404, 'No queue has an empty name.', 'warren');
    await this.guardQueue(queue);
    return short(this.objects.onBroker(queue), "queue's name");
  }

  private async afterQueue(name: string): Promise<void> {
    this.observer.removeQueue(name);
    await this.shadows.remove(name);
    await this.afterUnbinding();
  }

  /** Finds the auto-delete exchanges that went with their last binding. */
  private async afterUnbinding(): Promise<void> {
    for (const { name, auto_delete } of [...this.objects.topology.exchanges.values()]) {
      if (!auto_delete || (await this.objects.exists('exchange', name))) continue;
      this.objects.forget('exchange', name);
      this.context.emit({ type: 'deleted', vhost: this.name, kind: 'exchange', name, cause: 'auto-delete' });
    }
    await this.site.objectsChanged(this.objects);
  }
}
