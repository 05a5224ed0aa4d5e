import { InputError } from '@/lib/document/io/load';
import { isTable } from '@/lib/document/table';
import type { ImportDraft } from '../types';
import { readVersion } from '../version';
import { applyMessageTargets, namesExchangeOrQueue } from './message-targets';
import { Outline, type Channel, type Operation } from './outline';
import { ClientReader, keysIn } from './read-clients';
import { TopologyReader, type ChannelTarget } from './read-topology';
import { AsyncApiSource, asText } from './source';

function sourceOf(data: unknown): AsyncApiSource {
  const version = isTable(data) ? asText(data.asyncapi) : undefined;
  if (!isTable(data) || version === undefined)
    throw new InputError('It is not an AsyncAPI document: it must be an object with an "asyncapi" version.');
  const major = parseInt(version, 10);
  if (major !== 2 && major !== 3)
    throw new InputError(`It is AsyncAPI ${version}, and Warren reads versions 2 and 3.`);
  return new AsyncApiSource(data, major);
}

type Parts = Pick<Outline, 'channels' | 'operations'>;

/** Finds the target of each channel, and of each operation whose own binding names an exchange or a queue. */
function resolveTargets(
  source: AsyncApiSource,
  outline: Parts,
  topology: TopologyReader,
): Map<Channel | Operation, ChannelTarget> {
  const withOwnTarget = outline.operations.filter(({ amqp }) => namesExchangeOrQueue(amqp));
  const channelsOf = (operations: Operation[]): Set<Channel> =>
    new Set(operations.map(({ channel }) => channel));
  const overridden = channelsOf(withOwnTarget);
  const reliedOn = channelsOf(outline.operations.filter(({ amqp }) => !namesExchangeOrQueue(amqp)));
  // Skip a channel without an AMQP binding if every one of its operations has its own target.
  const channels = outline.channels.filter(
    (channel) => channel.amqp || !overridden.has(channel) || reliedOn.has(channel),
  );
  for (const { name } of withOwnTarget.filter(({ hasMessageTarget }) => !hasMessageTarget))
    source.repaired.add(
      `Operation "${name}" has an exchange or a queue in its binding, which is read as its channel's.`,
    );
  const wanted = [
    ...channels.map((channel) => ({ owner: channel, channel, amqp: channel.amqp ?? {} })),
    ...withOwnTarget.map((owner) => ({ owner, channel: owner.channel, amqp: owner.amqp })),
  ];
  // Read named objects first. A bare address may turn out to be an exchange's name, and an anonymous queue's
  // label must avoid all the real names.
  const rank = ({ channel, amqp }: (typeof wanted)[number]): number =>
    !namesExchangeOrQueue(amqp) ? 1 : amqp.queue && topology.isNameless(channel, amqp) ? 2 : 0;
  return new Map(
    [0, 1, 2]
      .flatMap((pass) => wanted.filter((item) => rank(item) === pass))
      .map(({ owner, channel, amqp }) => [owner, topology.readChannel(channel, amqp)]),
  );
}

/**
 * Binds each queue to the exchange that shares its channel, whether the channel's binding or an operation's
 * names them.
 */
function bindSharedChannels(
  source: AsyncApiSource,
  targets: Map<Channel | Operation, ChannelTarget>,
  outline: Parts,
  topology: TopologyReader,
): void {
  const ccKeys = new Map<ChannelTarget | undefined, string[]>();
  const exchanges = new Map<Channel, ChannelTarget>();
  for (const operation of outline.operations) {
    const target = targets.get(operation) ?? targets.get(operation.channel);
    if (!ccKeys.has(target)) ccKeys.set(target, []);
    for (const key of keysIn(operation.amqp.cc)) ccKeys.get(target)?.push(key);
    if (target?.exchange !== undefined) exchanges.set(operation.channel, target);
  }
  for (const [owner, target] of targets) {
    const channel = 'channel' in owner ? owner.channel : owner;
    const channelTarget = targets.get(channel);
    const from = [target, channelTarget, exchanges.get(channel)].find((item) => item?.exchange !== undefined);
    if (target.queue === undefined || from?.vhost !== target.vhost) continue;
    const keys = ccKeys.get(from) ?? [];
    for (const key of keys.length > 0 ? keys : [from.key]) {
      const bound = topology.bind(from, target.queue, key);
      source.repaired.add(
        `Queue "${target.queue}" shares a channel with exchange "${from.exchange}", so it is bound to it by "${bound}".`,
      );
    }
  }
}

/** Reads a parsed AsyncAPI document, of version 2 or 3. */
export function readAsyncApi(data: unknown): ImportDraft {
  const source = sourceOf(data);
  const { root, leftOut } = source;
  const outline = applyMessageTargets(source, new Outline(source));
  if (outline.channels.length === 0 && leftOut.size > 0)
    throw new InputError(`It has no AMQP channel that can be read. ${[...leftOut][0]}`);
  const topology = new TopologyReader(source);
  const targets = resolveTargets(source, outline, topology);
  topology.fillMissingTypes();
  bindSharedChannels(source, targets, outline, topology);

  const clients = new ClientReader(source, topology);
  for (const operation of outline.operations) {
    const target = targets.get(operation) ?? (targets.get(operation.channel) as ChannelTarget);
    const replies = operation.reply?.channel;
    if (operation.action === 'send') clients.addProducer(operation, target, replies && targets.get(replies));
    else clients.addConsumer(operation, target);
  }

  if (root.servers) leftOut.add('The servers, with their addresses and security, are no part of a document.');
  const hasSchemas = outline.operations.some(({ messages }) =>
    messages.some((message) => source.table(message, 'a message')?.payload),
  );
  if (hasSchemas) leftOut.add('The schemas of messages are no part of a document.');
  const info = source.table(root.info, 'the info');
  const version = readVersion(info?.['x-rabbitmq-version'], 'It is meant for');
  return {
    versionNote: version?.note,
    document: {
      warren: 1,
      ...(version && { rabbitmq: version.rabbitmq }),
      title: asText(info?.title),
      description: asText(info?.description)?.trim(),
      exchanges: [...topology.exchanges.values()],
      queues: [...topology.queues.values()],
      bindings: [...topology.bindings.values()],
      producers: clients.producers,
      consumers: clients.consumers,
    },
    repaired: [...source.repaired],
    leftOut: [...leftOut],
  };
}
