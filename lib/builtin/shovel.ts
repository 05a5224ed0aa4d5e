import { shovelRef, type Shovel } from '../document/shovel';
import type { Delivery } from '../run/broker';
import { loopCut } from '../run/loops';
import { report } from '../run/refusals';
import { Holding } from '../trace/holding';
import { BuiltinPublisher, type Switchboard } from './publisher';
import type { QueueModel, Subscription } from './queue';

/** Enough to track every message that can be in a loop at one instant. */
const REMEMBERED_ORIGINS = 100_000;

/** Maps the id of each shovelled message to the id of the original message, to detect a loop of shovels. */
export type Origins = Map<number, number>;

/** A shovel on the built-in broker. It moves a message at the instant at which it is queued. */
export class BuiltinShovel {
  private readonly subscription: Subscription;
  private readonly publisher: BuiltinPublisher;

  constructor(
    private readonly settings: Shovel,
    private readonly queue: QueueModel,
    private readonly source: Switchboard,
    private readonly destination: Switchboard,
    private readonly origins: Origins,
  ) {
    this.publisher = new BuiltinPublisher('plain', destination, () => undefined);
    this.subscription = {
      recipient: { consumer: '' },
      shovelsTo: settings.to_vhost,
      options: { queue: queue.name, autoAck: true, prefetch: 0, exclusive: false, arguments: {} },
      priority: 0,
      credit: 0,
      held: new Holding(),
      onCancel: () => undefined,
      onDelivery: (delivery) => this.pass(delivery),
    };
    // Deferred, so that the shovel's `declared` event is logged before it moves a message.
    source.clock.after(
      0,
      () => this.publisher.closed || source.post.act(() => queue.subscribe(this.subscription)),
    );
  }

  stop(): void {
    const { queue, subscription } = this;
    this.publisher.shut();
    if (queue.subscriptions.has(subscription)) this.source.post.act(() => queue.cancel(subscription));
  }

  private pass({ message: follows, content }: Delivery): void {
    const { vhost, queue, to_vhost, exchange, routing_key = content.routing_key } = this.settings;
    const { emit, nextId, post } = this.destination;
    const origin = this.origins.get(follows) ?? follows;
    if (!post.allowsTurn(origin)) {
      report(emit, shovelRef(this.settings), loopCut());
      return this.stop();
    }
    const id = nextId('message');
    if (this.origins.size >= REMEMBERED_ORIGINS) this.origins.clear();
    this.origins.set(id, origin);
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
    const marks = { follows, shovel: { vhost, queue } };
    emit({ type: 'published', vhost: to_vhost, message: id, ...draft, ...marks });
    this.publisher.pass({ id, ...draft, ...marks });
  }
}
