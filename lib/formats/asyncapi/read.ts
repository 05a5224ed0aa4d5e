import { InputError } from '../../document/load';
import { isTable, type Table } from '../../document/table';
import type { Reading } from '../format';
import { Applications, keysIn } from './applications';
import { Outline, type Channel, type Operation } from './outline';
import { Source, text } from './source';
import { Declarations, type Place } from './topology';

function sourceOf(data: unknown): Source {
  const version = isTable(data) ? text(data.asyncapi) : undefined;
  if (!isTable(data) || version === undefined)
    throw new InputError('It is not an AsyncAPI document: it must be an object with an "asyncapi" version.');
  const major = parseInt(version, 10);
  if (major !== 2 && major !== 3)
    throw new InputError(`It is AsyncAPI ${version}, and Warren reads versions 2 and 3.`);
  return new Source(data, major);
}

const saysWhere = (amqp: Table | undefined): boolean => Boolean(amqp?.exchange ?? amqp?.queue);

/** Finds the target of each channel, and of each operation whose own binding names an exchange or a queue. */
function placesOf(
  source: Source,
  outline: Outline,
  declarations: Declarations,
): Map<Channel | Operation, Place> {
  const placed = outline.operations.filter(({ amqp }) => saysWhere(amqp));
  const [withPlaced, withOthers] = [placed, outline.operations.filter(({ amqp }) => !saysWhere(amqp))].map(
    (operations) => new Set(operations.map(({ channel }) => channel)),
  );
  const channels = outline.channels.filter(
    (one) => one.amqp || !withPlaced?.has(one) || withOthers?.has(one),
  );
  for (const { name } of placed)
    source.repaired.add(
      `Operation "${name}" has an exchange or a queue in its binding, which is read as its channel's.`,
    );
  const wanted = [
    ...channels.map((channel) => ({ owner: channel, channel, amqp: channel.amqp ?? {} })),
    ...placed.map((owner) => ({ owner, channel: owner.channel, amqp: owner.amqp })),
  ];
  // Read named objects first. A bare address may turn out to be an exchange's name, and an anonymous queue's
  // label must avoid all the real names.
  const rank = ({ channel, amqp }: (typeof wanted)[number]): number =>
    !saysWhere(amqp) ? 1 : amqp.queue && declarations.isNameless(channel, amqp) ? 2 : 0;
  return new Map(
    [0, 1, 2]
      .flatMap((turn) => wanted.filter((one) => rank(one) === turn))
      .map(({ owner, channel, amqp }) => [owner, declarations.place(channel, amqp)]),
  );
}

/**
 * Binds each queue to the exchange that shares its channel, whether the channel's binding or an operation's
 * names them.
 */
function connect(
  source: Source,
  places: Map<Channel | Operation, Place>,
  outline: Outline,
  declarations: Declarations,
): void {
  const copies = new Map<Place | undefined, string[]>();
  const exchanges = new Map<Channel, Place>();
  for (const operation of outline.operations) {
    const place = places.get(operation) ?? places.get(operation.channel);
    if (!copies.has(place)) copies.set(place, []);
    for (const key of keysIn(operation.amqp.cc)) copies.get(place)?.push(key);
    if (place?.exchange !== undefined) exchanges.set(operation.channel, place);
  }
  for (const [owner, place] of places) {
    const channel = 'channel' in owner ? owner.channel : owner;
    const own = places.get(channel);
    const from = [place, own, exchanges.get(channel)].find((one) => one?.exchange !== undefined);
    if (place.queue === undefined || from?.vhost !== place.vhost) continue;
    const keys = copies.get(from) ?? [];
    for (const key of keys.length > 0 ? keys : [from.key]) {
      const bound = declarations.bind(from, place.queue, key);
      source.repaired.add(
        `Queue "${place.queue}" shares a channel with exchange "${from.exchange}", so it is bound to it by "${bound}".`,
      );
    }
  }
}

/** Reads a parsed AsyncAPI document, of version 2 or 3. */
export function readAsyncApi(data: unknown): Reading {
  const source = sourceOf(data);
  const { root, leftOut } = source;
  const outline = new Outline(source);
  if (outline.channels.length === 0 && leftOut.size > 0)
    throw new InputError(`It has no AMQP channel that can be read. ${[...leftOut][0]}`);
  const declarations = new Declarations(source);
  const places = placesOf(source, outline, declarations);
  declarations.settleTypes();
  connect(source, places, outline, declarations);

  const applications = new Applications(source, declarations);
  for (const operation of outline.operations) {
    const place = places.get(operation) ?? (places.get(operation.channel) as Place);
    const replies = operation.reply?.channel;
    if (operation.action === 'send') applications.send(operation, place, replies && places.get(replies));
    else applications.receive(operation, place);
  }

  if (root.servers) leftOut.add('The servers, with their addresses and security, are no part of a document.');
  const hasSchemas = outline.operations.some(({ messages }) =>
    messages.some((message) => source.table(message, 'a message')?.payload),
  );
  if (hasSchemas) leftOut.add('The schemas of messages are no part of a document.');
  const info = source.table(root.info, 'the info');
  return {
    document: {
      warren: 1,
      title: text(info?.title),
      description: text(info?.description)?.trim(),
      exchanges: [...declarations.exchanges.values()],
      queues: [...declarations.queues.values()],
      bindings: [...declarations.bindings.values()],
      producers: applications.producers,
      consumers: applications.consumers,
    },
    repaired: [...source.repaired],
    leftOut: [...leftOut],
  };
}
