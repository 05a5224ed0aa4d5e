import { destinationOf, idOf, builtInExchanges, refOf, refTo, type Ref } from '@/lib/document/identity';
import type { Binding, Document, Exchange, Queue } from '@/lib/document/schema';
import type { Json, Table } from '@/lib/document/table';
import { isStandardType } from '@/lib/semantics/routing/match';
import { NameAllocator } from '../name-allocator';

export const BINDING_VERSION = '0.3.0';

/** A part of the output. Entries that are undefined are omitted. */
export type YamlObject = Record<string, unknown>;

/** Whether a value contains a key that AsyncAPI tools would treat as a reference, or would drop. */
export function hasReservedKey(value: Json): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return Object.entries(value).some(
    ([key, inner]) => /^(\$ref|\$id|__proto__|<<)$/.test(key) || hasReservedKey(inner),
  );
}

function argumentsOf(table: Table): Table | string | undefined {
  if (Object.keys(table).length === 0) return undefined;
  return hasReservedKey(table) ? JSON.stringify(table) : table;
}

/**
 * Returns null for text that cannot be an address. Braces mark parameters, `?` and `#` are not allowed, and
 * there is no way to escape them.
 */
export function addressOf(text: string): string | null {
  return /^$|[{}?#]/.test(text) ? null : text;
}

/** Allocates unique keys that need no escaping in a `$ref`. */
export class KeyAllocator {
  private readonly allocator = new NameAllocator('-');

  allocate(words: string): string {
    const plain = words.match(/[A-Za-z0-9][\w.-]*/g)?.join('-') ?? 'unnamed';
    // JavaScript would move a numeric key to the front of its object, and a key that starts with `x-` is an
    // extension.
    return this.allocator.allocate(/^(\d+$|x-)/.test(plain) ? `_${plain}` : plain);
  }
}

export interface Channel {
  key: string;
  body: { address: string | null; messages?: Map<string, YamlObject>; bindings: YamlObject };
}

/**
 * Writes a channel for each queue and exchange, and for each routing key that a producer sends to an
 * exchange.
 */
export class ChannelWriter {
  readonly all: Channel[] = [];
  /** Whether any channel needed an `x-` extension. */
  usesExtensions = false;
  private readonly keys = new KeyAllocator();
  private readonly byId = new Map<string, Channel>();
  private readonly exchanges = new Map<string, Exchange>();
  private readonly bindingsByDestination = new Map<string, Binding[]>();

  constructor({ queues, exchanges, bindings }: Document) {
    for (const binding of bindings) {
      const id = idOf(destinationOf(binding));
      if (!this.bindingsByDestination.has(id)) this.bindingsByDestination.set(id, []);
      this.bindingsByDestination.get(id)?.push(binding);
    }
    for (const exchange of exchanges) {
      this.exchanges.set(idOf(refOf('exchange', exchange)), exchange);
      this.addExchange(refOf('exchange', exchange));
    }
    for (const queue of queues) this.addQueue(refOf('queue', queue), queue);
    for (const binding of bindings) {
      const { kind, vhost, name } = destinationOf(binding);
      if (kind === 'queue') this.channelForQueue(vhost, name);
      else if (!this.byId.has(idOf({ kind, vhost, name }))) this.addExchange({ kind, vhost, name });
    }
  }

  private add(id: string, words: string, address: string | null, amqp: YamlObject): Channel {
    const body = {
      address,
      messages: undefined,
      bindings: { amqp: { ...amqp, bindingVersion: BINDING_VERSION } },
    };
    const channel = { key: this.keys.allocate(words), body };
    this.all.push(channel);
    if (!this.byId.has(id)) this.byId.set(id, channel);
    return channel;
  }

  private extensions(ref: Ref, item: Exchange | Queue | undefined, more: YamlObject): YamlObject {
    const bindings = this.bindingsByDestination.get(idOf(ref))?.map((binding) => ({
      exchange: binding.source,
      routingKey: binding.routing_key,
      arguments: argumentsOf(binding.arguments),
    }));
    const all = {
      ...more,
      'x-arguments': argumentsOf(item?.arguments ?? {}),
      'x-bindings': bindings,
    };
    this.usesExtensions ||= Object.values(all).some((value) => value !== undefined);
    return all;
  }

  private exchangeFields({ vhost, name }: Ref): YamlObject {
    const item = this.exchanges.get(idOf(refTo('exchange', vhost, name)));
    const type = item?.type ?? builtInExchanges.get(name);
    const isKnown = type !== undefined && isStandardType(type);
    return {
      name,
      type: isKnown ? type : undefined,
      durable: item?.durable,
      autoDelete: item?.auto_delete,
      vhost,
      'x-undeclared': type === undefined || undefined,
    };
  }

  private addExchange(ref: Ref): void {
    const item = this.exchanges.get(idOf(ref));
    const exchange = {
      ...this.exchangeFields(ref),
      ...this.extensions(ref, item, {
        'x-type': item && !isStandardType(item.type) ? item.type : undefined,
        'x-internal': item?.internal || undefined,
      }),
    };
    this.add(idOf(ref), ref.name, null, { is: 'routingKey', exchange });
  }

  private addQueue(ref: Ref, item?: Queue): Channel {
    const queue = {
      name: item?.anonymous ? undefined : ref.name,
      durable: item?.durable,
      exclusive: item?.exclusive,
      autoDelete: item?.auto_delete,
      vhost: ref.vhost,
      'x-undeclared': !item || undefined,
      ...this.extensions(ref, item, { 'x-label': item?.anonymous ? ref.name : undefined }),
    };
    return this.add(idOf(ref), ref.name, item?.anonymous ? null : addressOf(ref.name), {
      is: 'queue',
      queue,
    });
  }

  channelForQueue(vhost: string, name: string): Channel {
    const ref = refTo('queue', vhost, name);
    return this.byId.get(idOf(ref)) ?? this.addQueue(ref);
  }

  /** The channel for a message with this exchange and routing key. */
  channelForKey(vhost: string, exchange: string, key: string): Channel {
    if (exchange === '') return this.channelForQueue(vhost, key);
    const ref = refTo('exchange', vhost, exchange);
    if (!this.byId.has(idOf(ref))) this.addExchange(ref);
    const id = key === '' ? idOf(ref) : `${idOf(ref)} ${key}`;
    const amqp = {
      is: 'routingKey',
      exchange: this.exchangeFields(ref),
      'x-routing-key': addressOf(key) === null ? key : undefined,
    };
    return this.byId.get(id) ?? this.add(id, `${exchange} ${key}`, addressOf(key), amqp);
  }
}
