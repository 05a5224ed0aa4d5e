import type { z } from 'zod';
import type { consumerSchema } from '../../document/consumer';
import { limits } from '../../document/limits';
import type { producerSchema } from '../../document/producer';
import type { Json } from '../../document/table';
import { Namer } from '../namer';
import { contentOf } from './message';
import type { Operation } from './outline';
import { list, text, type Source } from './source';
import { filled, type Declarations, type Place } from './topology';

type Producer = z.input<typeof producerSchema>;
type Consumer = z.input<typeof consumerSchema>;

export const keysIn = (value: Json | undefined): string[] =>
  (typeof value === 'string' ? [value] : list(value)).flatMap((key) => text(key) ?? []);

/**
 * Reads a file's operations as producers and consumers. Operations with the same `x-name` become one client.
 */
export class Applications {
  readonly producers: Producer[] = [];
  readonly consumers: Consumer[] = [];
  private readonly names = new Namer();
  private readonly senders = new Map<string, Producer>();
  private readonly receivers = new Map<string, Consumer>();

  constructor(
    private readonly source: Source,
    private readonly declarations: Declarations,
  ) {}

  send(operation: Operation, place: Place, replyPlace: Place | undefined): void {
    const { name, amqp, own, reply } = operation;
    const { vhost, exchange = '', samples } = place;
    const copies = keysIn(amqp.cc);
    // `cc` lists the keys that a message is routed by, and many files give the routing key only there.
    const usual = exchange === '' ? place.queue : (place.key ?? place.address);
    const isOwn = usual !== undefined && (exchange === '' || copies.length === 0 || copies.includes(usual));
    const written = isOwn ? usual : (copies[0] ?? '');
    // Only a topic exchange's binding can match any value of a parameter.
    const anything = this.declarations.typeOf(place) === 'topic' ? '{{n}}' : undefined;
    const routing_key =
      isOwn && exchange !== '' && !place.isLiteral ? filled(written, samples, anything) : written;
    if (routing_key !== written)
      this.source.repaired.add(`Producer "${name}" sends to "${written}" with the key "${routing_key}".`);
    if (!isOwn && usual !== undefined)
      this.source.repaired.add(`Producer "${name}" takes its routing key, "${routing_key}", from its cc.`);

    const id = JSON.stringify([vhost, exchange, name]);
    const first = own['x-name'] === undefined ? undefined : this.senders.get(id);
    if (first) {
      (first.keys ??= [first.routing_key ?? '']).push(routing_key);
      first.rotate_keys = true;
      return;
    }
    const content = contentOf(this.source, operation);
    const [CC, BCC] = [copies.filter((key) => key !== written), keysIn(amqp.bcc)];
    const producer: Producer = {
      name: this.names.take(name, `producer ${vhost}`),
      vhost,
      exchange,
      routing_key,
      ...content,
      headers: { ...content.headers, ...(CC.length > 0 && { CC }), ...(BCC.length > 0 && { BCC }) },
      mandatory: this.source.flag(amqp, 'mandatory', `operation "${name}"`),
      request: reply && { reply_queue: replyPlace?.queue },
    };
    this.senders.set(id, producer);
    this.producers.push(producer);
  }

  receive(operation: Operation, place: Place): void {
    const { name, amqp, own, reply } = operation;
    const { vhost } = place;
    const queue = place.queue ?? this.subscribe(operation, place);
    const id = JSON.stringify([vhost, name]);
    const first = own['x-name'] === undefined ? undefined : this.receivers.get(id);
    if (first?.more_queues && first.more_queues.length < limits.instances) {
      first.more_queues.push(queue);
      return;
    }
    const acks = this.source.flag(amqp, 'ack', `operation "${name}"`);
    const consumer: Consumer = {
      name: this.names.take(name, `consumer ${vhost}`),
      vhost,
      queue,
      more_queues: [],
      mode: acks || reply ? 'worker' : 'auto-ack',
      auto_ack: reply !== undefined && acks === false,
      rules: reply ? [{ outcome: 'reply' }] : [],
    };
    this.receivers.set(id, consumer);
    this.consumers.push(consumer);
  }

  /**
   * Adds an anonymous queue for an operation that receives from an exchange, because only a queue can be
   * consumed.
   */
  private subscribe({ name, amqp }: Operation, place: Place): string {
    const queue = this.declarations.anonymous(name, place.vhost);
    const copies = keysIn(amqp.cc);
    const keys = (copies.length > 0 ? copies : [place.key]).map((key) =>
      this.declarations.bind(place, queue, key),
    );
    this.source.repaired.add(
      `Operation "${name}" receives from exchange "${place.exchange}" and names no queue, so it gets an anonymous one, bound by "${keys.join('", "')}".`,
    );
    return queue;
  }
}
