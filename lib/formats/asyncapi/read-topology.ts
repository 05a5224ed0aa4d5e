import { DEFAULT_VHOST } from '@/lib/document/fields';
import { bindingId, idOf, isBuiltInExchange, builtInExchanges, refOf } from '@/lib/document/identity';
import type { Binding, DocumentInput } from '@/lib/document/schema';
import { deepEqual, isWithinDepth, isTable, type Json, type Table } from '@/lib/document/table';
import { NameAllocator } from '../name-allocator';
import type { Channel } from './outline';
import { asList, asText, type AsyncApiSource } from './source';

type Exchange = NonNullable<DocumentInput['exchanges']>[number] & { vhost: string };
type Queue = NonNullable<DocumentInput['queues']>[number] & { vhost: string };

/** Where a channel's messages go. */
export interface ChannelTarget {
  vhost: string;
  /** Absent if messages go straight to a queue, through the default exchange. */
  exchange?: string;
  queue?: string;
  /** The routing key, with its `{parameters}`. Absent if the file does not give it. */
  key?: string;
  address?: string;
  /** Whether braces in the key are plain text, and not parameters. */
  isLiteral: boolean;
  samples: Map<string, string>;
}

const PARAMETER = /\{([^{}]+)\}/g;

export function fillParameters(template: string, samples: Map<string, string>, unknown?: string): string {
  return template.replace(PARAMETER, (whole, name: string) => samples.get(name) ?? unknown ?? whole);
}

/**
 * Collects the exchanges, queues and bindings from a file's channels. Several channels may describe the same
 * object.
 */
export class TopologyReader {
  readonly exchanges = new Map<string, Exchange>();
  readonly queues = new Map<string, Queue>();
  readonly bindings = new Map<string, Binding>();
  private readonly labels = new NameAllocator();
  private readonly exchangesByName = new Map<string, Exchange>();

  constructor(private readonly source: AsyncApiSource) {}

  private merge<Item extends Exchange | Queue>(kind: string, items: Map<string, Item>, item: Item): Item {
    const id = idOf(refOf(kind, item));
    const kept = items.get(id) ?? item;
    items.set(id, kept);
    for (const key of Object.keys(item) as (keyof Item & string)[]) {
      kept[key] ??= item[key];
      if (item[key] !== undefined && !deepEqual(kept[key], item[key]))
        this.source.leftOut.add(
          `The ${key} setting of ${kind} "${item.name}" is given as ${JSON.stringify(item[key])} too. The first, ${JSON.stringify(kept[key])}, is kept.`,
        );
    }
    return kept;
  }

  /**
   * Reads arguments from an object, or from JSON text. The export uses text when a key would look like a
   * reference.
   */
  private argumentsOf(given: Json | undefined, owner: string): Table | undefined {
    if (given === undefined || given === null) return undefined;
    try {
      const value: unknown = typeof given === 'string' ? JSON.parse(given) : given;
      if (isTable(value) && isWithinDepth(value)) return value;
    } catch {
      // Invalid JSON is reported below, like any other value of the wrong type.
    }
    this.source.leftOut.add(`The arguments of ${owner} are not an object of names and values.`);
    return undefined;
  }

  private readBindingsExtension(
    raw: Table,
    vhost: string,
    destination: string,
    kind: Binding['destination_type'],
  ): void {
    const owner = `a binding of ${kind} "${destination}"`;
    for (const given of asList(raw['x-bindings'])) {
      const source = isTable(given) ? asText(given.exchange) : undefined;
      if (!isTable(given) || source === undefined) {
        this.source.leftOut.add(`There is no exchange in ${owner}.`);
        continue;
      }
      const binding = {
        source,
        vhost,
        destination,
        destination_type: kind,
        routing_key: asText(given.routingKey) ?? '',
        arguments: this.argumentsOf(given.arguments, owner) ?? {},
      };
      this.bindings.set(bindingId(binding), binding);
    }
  }

  private exchange(raw: Table, name: string, vhost: string): void {
    const [owner, { source }] = [`exchange "${name}"`, this];
    this.readBindingsExtension(raw, vhost, name, 'exchange');
    if (isBuiltInExchange(name) || raw['x-undeclared'] === true) return;
    const kept = this.merge('exchange', this.exchanges, {
      name,
      vhost,
      type: (asText(raw['x-type']) ?? asText(raw.type)) as string,
      durable: source.flag(raw, 'durable', owner),
      auto_delete: source.flag(raw, 'autoDelete', owner),
      internal: source.flag(raw, 'x-internal', owner),
      arguments: this.argumentsOf(raw['x-arguments'] ?? raw.arguments, owner),
    });
    this.exchangesByName.set(name, kept);
  }

  private queue(raw: Table, name: string, vhost: string): void {
    const [owner, { source }] = [`queue "${name}"`, this];
    this.readBindingsExtension(raw, vhost, name, 'queue');
    if (raw['x-undeclared'] === true) return;
    this.merge('queue', this.queues, {
      name,
      vhost,
      durable: source.flag(raw, 'durable', owner),
      auto_delete: source.flag(raw, 'autoDelete', owner),
      exclusive: source.flag(raw, 'exclusive', owner),
      arguments: this.argumentsOf(raw['x-arguments'] ?? raw.arguments, owner),
    });
  }

  /** Adds an anonymous queue, and returns its label in the document. */
  anonymous(wanted: string, vhost: string, raw: Table = {}): string {
    let name: string;
    do name = this.labels.allocate(wanted || 'anonymous', vhost);
    while (this.queues.has(idOf({ kind: 'queue', vhost, name })));
    this.queue({ durable: false, exclusive: true, autoDelete: true, ...raw }, name, vhost);
    this.merge('queue', this.queues, { name, vhost, anonymous: true });
    return name;
  }

  /** Whether the queue in an AMQP binding gets its name only at run time. */
  isNameless({ address, samples }: Channel, amqp: Table): boolean {
    const raw = this.source.resolve(amqp.queue);
    if (isTable(raw) && asText(raw.name)) return false;
    return !address || /^\{[^{}]+\}$/.test(fillParameters(address, samples));
  }

  /** Adds the exchange and the queue that a channel describes, and returns where its messages go. */
  readChannel(channel: Channel, amqp: Table): ChannelTarget {
    const { source } = this;
    const { address, samples } = channel;
    const what = `channel "${channel.key}"`;
    const exchange = source.table(
      typeof amqp.exchange === 'string' ? { name: amqp.exchange } : amqp.exchange,
      `the exchange of ${what}`,
    );
    const queue = source.table(
      typeof amqp.queue === 'string' ? { name: amqp.queue } : amqp.queue,
      `the queue of ${what}`,
    );
    const named =
      exchange || queue || amqp.is === 'queue' ? undefined : this.exchangesByName.get(address ?? '');
    const vhost = asText(exchange?.vhost) ?? asText(queue?.vhost) ?? named?.vhost ?? DEFAULT_VHOST;
    const target: ChannelTarget = {
      vhost,
      address,
      samples,
      exchange: named?.name,
      isLiteral: 'x-routing-key' in amqp,
    };
    const name =
      exchange?.type === 'default' ? '' : exchange && (asText(exchange.name) ?? address ?? channel.key);
    if (exchange && name) {
      if (exchange.name === undefined)
        source.repaired.add(`The exchange of ${what} has no name, so it is called "${name}".`);
      this.exchange(exchange, name, vhost);
      target.exchange = name;
    }
    if (target.exchange !== undefined) target.key = this.keyOf(channel, amqp, target.exchange);
    if (target.exchange !== undefined && !queue && amqp.is !== 'queue') return target;

    const label = asText(queue?.['x-label']);
    const queueName =
      asText(queue?.name) || (target.exchange === undefined || amqp.is === 'queue' ? address : undefined);
    if (label || !queueName || this.isNameless(channel, { queue: queue ?? {} })) {
      target.queue = this.anonymous(label ?? channel.key, vhost, queue);
      if (!label)
        source.repaired.add(`The queue of ${what} is named at run time, so it is an anonymous one here.`);
      return target;
    }
    target.queue = asText(queue?.name) || fillParameters(queueName, samples);
    this.queue(queue ?? {}, target.queue, vhost);
    if (!queue && !exchange && amqp.is !== 'queue')
      source.repaired.add(
        `Channel "${channel.key}" names no exchange, so it is taken to be queue "${target.queue}".`,
      );
    return target;
  }

  private keyOf({ address }: Channel, amqp: Table, exchange: string): string | undefined {
    const given = asText(amqp.routingKey ?? amqp['x-routing-key']);
    if (given !== undefined) return given;
    if (address === exchange || amqp.is === 'queue') return undefined;
    // Springwolf writes an address as the exchange and the key, with an underscore between.
    const info = this.source.resolve(this.source.root.info);
    const isSpringwolfAddress =
      isTable(info) && info['x-generator'] === 'springwolf' && address?.startsWith(`${exchange}_`);
    return isSpringwolfAddress ? address?.slice(exchange.length + 1) : address;
  }

  /**
   * Makes every exchange without a type a topic exchange, which routes plain keys as a direct exchange does.
   */
  fillMissingTypes(): void {
    for (const exchange of this.exchanges.values()) {
      if (exchange.type !== undefined) continue;
      exchange.type = 'topic';
      this.source.repaired.add(
        `Exchange "${exchange.name}" has no type, so it is taken to be a topic exchange.`,
      );
    }
  }

  typeOf({ vhost, exchange: name = '' }: ChannelTarget): string | undefined {
    return this.exchanges.get(idOf({ kind: 'exchange', vhost, name }))?.type ?? builtInExchanges.get(name);
  }

  /**
   * Binds a queue to the target's exchange, so that it receives the messages with this key. Returns the
   * binding key.
   */
  bind(target: ChannelTarget, queue: string, key: string | undefined): string {
    const { vhost, exchange: source = '', samples } = target;
    const type = this.typeOf(target);
    const toWildcard = (word: string): string => (word.search(PARAMETER) < 0 ? word : '*');
    const routing_key =
      type === 'topic'
        ? (key?.replace(PARAMETER, '{x}').split('.').map(toWildcard).join('.') ?? '#')
        : type === 'fanout' || type === 'headers'
          ? ''
          : fillParameters(key ?? target.address ?? '', samples);
    const binding = {
      source,
      vhost,
      destination: queue,
      destination_type: 'queue' as const,
      routing_key,
      arguments: {},
    };
    this.bindings.set(bindingId(binding), binding);
    return routing_key;
  }
}
