import { quoteList } from '@/lib/checks/problem';
import { isTable, type Json, type Table } from '@/lib/document/table';
import type { Channel, Operation, Outline } from './outline';
import { asText, type AsyncApiSource } from './source';

// The specification puts exchanges and queues in a channel's binding, but some files put them in a message's.

const TARGET_FIELDS = ['is', 'exchange', 'queue', 'routingKey'];
const MESSAGE_FIELDS = ['contentEncoding', 'messageType', 'bindingVersion'];

export const namesExchangeOrQueue = (amqp: Table | undefined): boolean =>
  Boolean(amqp?.exchange ?? amqp?.queue);

interface MessageTarget {
  name: string;
  amqp: Table;
}

class MessageTargets {
  /** Each message that has been read, and its target if it has one. */
  private readonly known = new Map<Table, MessageTarget | undefined>();

  /** The key of each message in `components`, which often is its only name. */
  private readonly keys = new Map<Json | undefined, string>();

  constructor(
    private readonly source: AsyncApiSource,
    shared: Table,
  ) {
    for (const [key, message] of Object.entries(shared)) this.keys.set(message, key);
  }

  isNew(given: Json): boolean {
    const raw = this.source.resolve(given);
    return isTable(raw) && !this.known.has(raw);
  }

  of(given: Json, fallbackName: string): MessageTarget | undefined {
    const { source } = this;
    const raw = source.resolve(given);
    if (!isTable(raw)) return undefined;
    if (this.known.has(raw)) return this.known.get(raw);
    const name = asText(raw.name) ?? asText(raw.messageId) ?? this.keys.get(raw) ?? fallbackName;
    const what = `message "${name}"`;
    const binding = source.amqpBindingOf(source.withTraits(raw, what), what) ?? {};
    const hasTarget = namesExchangeOrQueue(binding);
    const isRead = (field: string): boolean => hasTarget && TARGET_FIELDS.includes(field);
    const unread = Object.keys(binding).filter(
      (field) => binding[field] !== null && !isRead(field) && !MESSAGE_FIELDS.includes(field),
    );
    if (unread.length > 0) source.leftOut.add(`${quoteList(unread, 10)} in the AMQP binding of ${what}.`);
    if (hasTarget)
      source.repaired.add(
        `Message "${name}" has an exchange or a queue in its binding, which is read as its channel's.`,
      );
    const amqp = Object.fromEntries(
      Object.entries(binding).filter(([field, value]) => isRead(field) && value !== null),
    );
    this.known.set(raw, hasTarget ? { name, amqp } : undefined);
    return this.known.get(raw);
  }
}

/** A message's binding adds to those of its operation and its channel, and wins where they differ. */
function combine(outer: Table, message: Table): Table {
  const { is, ...combined } = { ...outer, ...message };
  // With both an exchange and a queue, `is` would only hide the routing key.
  return is === undefined || (combined.exchange && combined.queue) ? combined : { ...combined, is };
}

/**
 * Gives each message that names an exchange or a queue an operation of its own. If no operation uses the
 * message, it gets a channel, so that its exchange and queue are still declared.
 */
export function applyMessageTargets(
  source: AsyncApiSource,
  outline: Outline,
): Pick<Outline, 'channels' | 'operations'> {
  const shared =
    source.table(source.table(source.root.components, 'the components')?.messages, 'the messages') ?? {};
  const targets = new MessageTargets(source, shared);
  const added: Channel[] = [];
  const operations = outline.operations.flatMap((operation): Operation[] => {
    const { name, channel, amqp, messages } = operation;
    const found = messages.map((message) => ({ message, target: targets.of(message, name) }));
    const plain = found.filter(({ target }) => !target).map(({ message }) => message);
    if (plain.length === messages.length) return [operation];
    const own = found.flatMap(({ message, target }) => {
      if (!target) return [];
      if ((amqp.exchange && target.amqp.exchange) || (amqp.queue && target.amqp.queue))
        added.push({ ...channel, amqp });
      return {
        ...operation,
        name: messages.length > 1 ? `${name} ${target.name}` : name,
        amqp: combine({ ...channel.amqp, ...amqp }, target.amqp),
        messages: [message],
        hasMessageTarget: true,
      };
    });
    return plain.length > 0 ? [{ ...operation, messages: plain }, ...own] : own;
  });

  const replaced = new Set<Channel>();
  const declareUnused = (messages: Json | undefined, channel?: Channel): void => {
    for (const [key, message] of Object.entries(source.table(messages, 'the messages') ?? {})) {
      const target = targets.isNew(message) && targets.of(message, key);
      if (!target) continue;
      const base = channel ?? { key, samples: new Map<string, string>(), raw: {} };
      added.push({ ...base, amqp: combine(channel?.amqp ?? {}, target.amqp) });
      if (channel && !channel.amqp && !operations.some((operation) => operation.channel === channel))
        replaced.add(channel);
    }
  };
  for (const channel of outline.channels) declareUnused(channel.raw.messages, channel);
  declareUnused(shared);
  return {
    channels: [...outline.channels.filter((channel) => !replaced.has(channel)), ...added],
    operations,
  };
}
