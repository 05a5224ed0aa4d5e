import type { z } from 'zod';
import type { consumerSchema } from '@/lib/document/consumer';
import { limits } from '@/lib/document/limits';
import type { producerSchema } from '@/lib/document/producer';
import type { Json } from '@/lib/document/table';
import { NameAllocator } from '../name-allocator';
import type { Operation } from './outline';
import { readMessageContent } from './read-message';
import { fillParameters, type TopologyReader, type ChannelTarget } from './read-topology';
import { asList, asText, type AsyncApiSource } from './source';

type Producer = z.input<typeof producerSchema>;
type Consumer = z.input<typeof consumerSchema>;

export const keysIn = (value: Json | undefined): string[] =>
  (typeof value === 'string' ? [value] : asList(value)).flatMap((key) => asText(key) ?? []);

/**
 * Reads a file's operations as producers and consumers. Operations with the same `x-name` become one client.
 */
export class ClientReader {
  readonly producers: Producer[] = [];
  readonly consumers: Consumer[] = [];
  private readonly names = new NameAllocator();
  private readonly senders = new Map<string, Producer>();
  private readonly receivers = new Map<string, Consumer>();

  constructor(
    private readonly source: AsyncApiSource,
    private readonly topology: TopologyReader,
  ) {}

  addProducer(operation: Operation, target: ChannelTarget, replyTarget: ChannelTarget | undefined): void {
    const { name, amqp, raw, reply } = operation;
    const { vhost, exchange = '', samples } = target;
    const ccKeys = keysIn(amqp.cc);
    // `cc` lists the keys that a message is routed by, and many files give the routing key only there.
    const channelKey = exchange === '' ? target.queue : (target.key ?? target.address);
    const usesChannelKey =
      channelKey !== undefined && (exchange === '' || ccKeys.length === 0 || ccKeys.includes(channelKey));
    const keyTemplate = usesChannelKey ? channelKey : (ccKeys[0] ?? '');
    // Only a topic exchange's binding can match any value of a parameter.
    const anyValue = this.topology.typeOf(target) === 'topic' ? '{{n}}' : undefined;
    const routing_key =
      usesChannelKey && exchange !== '' && !target.isLiteral
        ? fillParameters(keyTemplate, samples, anyValue)
        : keyTemplate;
    if (routing_key !== keyTemplate)
      this.source.repaired.add(`Producer "${name}" sends to "${keyTemplate}" with the key "${routing_key}".`);
    if (!usesChannelKey && channelKey !== undefined)
      this.source.repaired.add(`Producer "${name}" takes its routing key, "${routing_key}", from its cc.`);

    const id = JSON.stringify([vhost, exchange, name]);
    const first = raw['x-name'] === undefined ? undefined : this.senders.get(id);
    if (first) {
      (first.keys ??= [first.routing_key ?? '']).push(routing_key);
      first.rotate_keys = true;
      return;
    }
    const content = readMessageContent(this.source, operation);
    const [CC, BCC] = [ccKeys.filter((key) => key !== keyTemplate), keysIn(amqp.bcc)];
    const producer: Producer = {
      name: this.names.allocate(name, `producer ${vhost}`),
      vhost,
      exchange,
      routing_key,
      ...content,
      headers: { ...content.headers, ...(CC.length > 0 && { CC }), ...(BCC.length > 0 && { BCC }) },
      mandatory: this.source.flag(amqp, 'mandatory', `operation "${name}"`),
      request: reply && { reply_queue: replyTarget?.queue },
    };
    this.senders.set(id, producer);
    this.producers.push(producer);
  }

  addConsumer(operation: Operation, target: ChannelTarget): void {
    const { name, amqp, raw, reply } = operation;
    const { vhost } = target;
    const queue = target.queue ?? this.addSubscriptionQueue(operation, target);
    const id = JSON.stringify([vhost, name]);
    const first = raw['x-name'] === undefined ? undefined : this.receivers.get(id);
    if (first?.more_queues && first.more_queues.length < limits.instances) {
      first.more_queues.push(queue);
      return;
    }
    const acks = this.source.flag(amqp, 'ack', `operation "${name}"`);
    const consumer: Consumer = {
      name: this.names.allocate(name, `consumer ${vhost}`),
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
  private addSubscriptionQueue({ name, amqp }: Operation, target: ChannelTarget): string {
    const queue = this.topology.anonymous(name, target.vhost);
    const ccKeys = keysIn(amqp.cc);
    const keys = (ccKeys.length > 0 ? ccKeys : [target.key]).map((key) =>
      this.topology.bind(target, queue, key),
    );
    this.source.repaired.add(
      `Operation "${name}" receives from exchange "${target.exchange}" and names no queue, so it gets an anonymous one, bound by "${keys.join('", "')}".`,
    );
    return queue;
  }
}
