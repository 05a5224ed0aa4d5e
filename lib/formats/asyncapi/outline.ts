import { getEntry, isTable, type Json, type Table } from '@/lib/document/table';
import { asList, asText, type AsyncApiSource } from './source';

// AsyncAPI 2 and 3 arrange channels and operations differently. This file reads both into one form.

export interface Channel {
  key: string;
  /** Absent if the address is known only at run time. */
  address?: string;
  /** An example value for each parameter that has one. */
  samples: Map<string, string>;
  amqp?: Table;
  raw: Table;
}

export interface Operation {
  name: string;
  /** From the point of view of the application that the file describes. */
  action: 'send' | 'receive';
  channel: Channel;
  amqp: Table;
  messages: Json[];
  reply?: { channel?: Channel };
  /** Whether the exchange or queue in `amqp` comes from the binding of its message. */
  hasMessageTarget?: boolean;
  raw: Table;
}

const isAmqpServer = (server: Table): boolean => /^amqps?$/i.test(asText(server.protocol) ?? '');

/** The AMQP channels and the operations of a file. */
export class Outline {
  /** The channels that have been read. Null marks a channel of another protocol. */
  private readonly known = new Map<Table, Channel | null>();
  private readonly servers: Map<string, Table>;
  readonly channels: Channel[] = [];
  readonly operations: Operation[] = [];

  constructor(private readonly source: AsyncApiSource) {
    this.servers = new Map(this.entries(source.root.servers, 'server'));
    for (const [key, raw] of this.entries(source.root.channels, 'channel')) {
      // In version 2 the key is the address, so two keys that refer to one channel are two channels.
      const channel = this.channel(key, source.version === 2 ? { ...raw } : raw);
      if (!channel || source.version === 3) continue;
      // Version 2 names operations for what a client may do, which is the opposite of what the application
      // does.
      this.operation(`receive ${key}`, raw.publish, 'receive', channel);
      this.operation(`send ${key}`, raw.subscribe, 'send', channel);
    }
    if (source.version === 2) return;
    for (const [key, raw] of this.entries(source.root.operations, 'operation')) {
      const channel = this.resolveChannel(raw.channel, `the channel of operation "${key}"`);
      if (raw.action !== 'send' && raw.action !== 'receive')
        source.leftOut.add(`The action of operation "${key}" is neither send nor receive.`);
      else if (channel) this.operation(key, raw, raw.action, channel);
      else source.leftOut.add(`Operation "${key}" has no AMQP channel.`);
    }
  }

  private entries(given: Json | undefined, kind: string): [string, Table][] {
    return Object.entries(this.source.table(given, `the ${kind}s`) ?? {}).flatMap(([key, value]) => {
      const raw = value === null ? {} : this.source.table(value, `${kind} "${key}"`);
      return raw ? [[key, raw]] : [];
    });
  }

  private resolveChannel(reference: Json | undefined, what: string): Channel | null {
    const raw = this.source.table(reference, what);
    const key = isTable(reference) ? asText(reference.$ref)?.split('/').at(-1) : undefined;
    return raw ? this.channel(key ?? asText(raw.address) ?? 'channel', raw) : null;
  }

  /**
   * A channel without an AMQP binding is assumed to use AMQP, unless its servers or its other bindings show
   * another protocol.
   */
  private isForAmqp(raw: Table, what: string): boolean {
    const { source } = this;
    const hasBinding = (holder: Json | undefined): boolean =>
      isTable(holder) && source.amqpBindingOf(holder, what) !== undefined;
    if ([raw, raw.publish, raw.subscribe].some(hasBinding)) return true;
    const named = asList(raw.servers).flatMap<Table>(
      (server) =>
        (typeof server === 'string' ? this.servers.get(server) : source.table(server, 'a server')) ?? [],
    );
    const servers = named.length > 0 ? named : [...this.servers.values()];
    if (servers.length > 0 && servers.every(isAmqpServer)) return true;
    const hasOthers = Object.keys(source.table(raw.bindings, `the bindings of ${what}`) ?? {}).length > 0;
    return !hasOthers && (servers.length === 0 || servers.some(isAmqpServer));
  }

  private channel(key: string, raw: Table): Channel | null {
    const { source } = this;
    const known = this.known.get(raw);
    if (known !== undefined) return known;
    const what = `channel "${key}"`;
    if (!this.isForAmqp(raw, what)) {
      source.leftOut.add(`Channel "${key}" is for another protocol than AMQP 0-9-1.`);
      this.known.set(raw, null);
      return null;
    }
    const samples = new Map<string, string>();
    for (const [name, parameter] of this.entries(raw.parameters, 'parameter')) {
      const schema = source.table(parameter.schema, `parameter "${name}"`) ?? parameter;
      const sample = asText(
        schema.const ?? schema.default ?? asList(schema.enum)[0] ?? asList(schema.examples)[0],
      );
      if (sample !== undefined) samples.set(name, sample);
    }
    const address = source.version === 2 ? key : asText(raw.address);
    const channel = { key, address, samples, amqp: source.amqpBindingOf(raw, what), raw };
    this.known.set(raw, channel);
    this.channels.push(channel);
    return channel;
  }

  private operation(
    key: string,
    given: Json | undefined,
    action: Operation['action'],
    channel: Channel,
  ): void {
    const { source } = this;
    const raw = source.withTraits(given, `operation "${key}"`);
    if (!raw) return;
    const name = asText(getEntry(raw, 'x-name')) ?? asText(raw.operationId) ?? key;
    const what = `operation "${name}"`;
    const single = source.table(raw.message, `the message of ${what}`);
    const chosen = single ? (Array.isArray(single.oneOf) ? single.oneOf : [single]) : asList(raw.messages);
    const all = (): Json[] =>
      Object.values(source.table(channel.raw.messages, `the messages of ${what}`) ?? {});
    const reply = source.table(raw.reply, `the reply of ${what}`);
    this.operations.push({
      name,
      action,
      channel,
      amqp: source.amqpBindingOf(raw, what) ?? {},
      messages: chosen.length > 0 ? chosen : all(),
      reply: reply && {
        channel: this.resolveChannel(reply.channel, `the reply channel of ${what}`) ?? undefined,
      },
      raw,
    });
  }
}
