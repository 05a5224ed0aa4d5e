import { shovelRef } from '@/lib/document/identity';
import type { Shovel } from '@/lib/document/shovel';
import { CopyMap } from '@/lib/events/copy-map';
import type { Delivery } from '../consumer-channel';
import { logRefusal } from '../log-refusal';
import { loopCutRefusal } from '../refusal';
import { BuiltinPublisherChannel } from './publisher-channel';
import type { BuiltinQueue } from './queues/builtin-queue';
import type { Subscription } from './queues/subscription';
import type { VhostContext } from './vhost-context';

/** A shovel on the built-in broker. It moves a message at the instant at which it is queued. */
export class BuiltinShovel {
  private readonly subscription: Subscription;
  private readonly publisher: BuiltinPublisherChannel;

  constructor(
    private readonly settings: Shovel,
    private readonly queue: BuiltinQueue,
    private readonly source: VhostContext,
    private readonly destination: VhostContext,
  ) {
    this.publisher = new BuiltinPublisherChannel('plain', destination, () => undefined);
    this.subscription = {
      recipient: { consumer: '' },
      shovelVhost: settings.to_vhost,
      options: { queue: queue.name, autoAck: true, prefetch: 0, exclusive: false, arguments: {} },
      priority: 0,
      credit: 0,
      unacked: new CopyMap(),
      onCancel: () => undefined,
      onDelivery: (delivery) => this.moveMessage(delivery),
    };
    // Deferred, so that the shovel's `declared` event is logged before it moves a message.
    source.clock.after(
      0,
      () =>
        this.publisher.closed || source.scheduler.runToCompletion(() => queue.subscribe(this.subscription)),
    );
  }

  stop(): void {
    const { queue, subscription } = this;
    this.publisher.closeSync();
    if (queue.subscriptions.has(subscription))
      this.source.scheduler.runToCompletion(() => queue.cancel(subscription));
  }

  private moveMessage({ message: follows, content }: Delivery): void {
    const { vhost, queue, to_vhost, exchange, routing_key = content.routing_key } = this.settings;
    const { emit, nextId, scheduler } = this.destination;
    if (!scheduler.loopGuard.allowsShovelMove(follows)) {
      logRefusal(emit, shovelRef(this.settings), loopCutRefusal());
      return this.stop();
    }
    const id = nextId('message');
    scheduler.loopGuard.recordShovelled(id, follows);
    const { body, binary, properties } = content;
    const { headers } = content;
    const draft = {
      exchange,
      routingKey: routing_key,
      body,
      ...(binary && { binary }),
      headers,
      properties,
      mandatory: false,
    };
    const shovelFields = { follows, shovel: { vhost, queue } };
    emit({ type: 'published', vhost: to_vhost, message: id, ...draft, ...shovelFields });
    this.publisher.publishUnchecked({ id, ...draft, ...shovelFields });
  }
}
