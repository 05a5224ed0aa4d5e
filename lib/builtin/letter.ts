import { sizeOf } from '../document/body';
import type { Properties } from '../document/fields';
import type { Death, DeathReason, Message } from '../document/message';
import { entry, withEntry, type Table } from '../document/table';
import { deathsIn } from '../routing/deaths';
import { routingKeys } from '../routing/match';
import type { ReceivedMessage } from '../run/broker';

/** An entry of `x-death`. All but the count are as they were at the first such death. */
interface DeathRecord extends Death {
  header: Table;
}

/** A message inside the broker. It never changes: dead-lettering makes a new one. */
export interface Letter {
  message: Message;
  bytes: number;
  exchange: string;
  /** Its routing key, then any CC and BCC. */
  keys: string[];
  headers: Table;
  properties: Properties;
  deaths: DeathRecord[];
  /** Failed deliveries in a quorum queue that it has left, which another quorum queue goes on showing. */
  failures?: number;
}

/** Shared by every letter that has not died, and by the events that tell of one. */
const NONE: DeathRecord[] = [];

export function letterOf(message: Message): Letter {
  const { exchange, routingKey, headers, properties } = message;
  const { expiration } = properties;
  return {
    message,
    bytes: sizeOf(message),
    exchange,
    keys: routingKeys(routingKey, headers),
    headers: headers.BCC === undefined ? headers : withEntry(headers, 'BCC', undefined),
    properties:
      expiration === undefined
        ? properties
        : { ...properties, expiration: String(Math.abs(Number(expiration))) },
    deaths: NONE,
  };
}

/** Blind copies stay blind in the history. */
function visibleKeys({ keys, message }: Letter): string[] {
  const visible = [...keys];
  const blind = entry(message.headers, 'BCC');
  for (const key of Array.isArray(blind) ? blind : []) {
    if (visible.includes(key as string)) visible.splice(visible.indexOf(key as string), 1);
  }
  return visible;
}

export interface Dying {
  /** The queue's label in the document, and its name on the broker. */
  queue: string;
  brokerName: string;
  reason: DeathReason;
  now: number;
  target: { exchange: string; routingKey?: string };
}

export function deadLetterOf(letter: Letter, { queue, brokerName, reason, now, target }: Dying): Letter {
  const { expiration, ...properties } = letter.properties;
  const earlier = letter.deaths.find((death) => death.queue === queue && death.reason === reason);
  const count = (earlier?.count ?? 0) + 1;
  const header = earlier?.header ?? {
    reason,
    queue: brokerName,
    time: Math.floor(now / 1000),
    exchange: letter.exchange,
    'routing-keys': visibleKeys(letter),
    ...(expiration !== undefined && { 'original-expiration': expiration }),
  };
  const deaths = [{ queue, reason, count, header }, ...letter.deaths.filter((death) => death !== earlier)];
  const summary = (which: string): Table => ({
    [`x-${which}-death-reason`]: reason,
    [`x-${which}-death-queue`]: brokerName,
    [`x-${which}-death-exchange`]: letter.exchange,
  });
  return {
    ...letter,
    exchange: target.exchange,
    keys: target.routingKey === undefined ? letter.keys : [target.routingKey],
    properties,
    deaths,
    headers: {
      ...letter.headers,
      ...(letter.deaths.length === 0 && summary('first')),
      ...summary('last'),
      'x-death': deaths.map((death) => ({ count: death.count, ...death.header })),
    },
  };
}

export function historyOf({ deaths }: Letter): Death[] {
  return deaths.length === 0 ? deaths : deaths.map(({ queue, reason, count }) => ({ queue, reason, count }));
}

export function contentOf(letter: Letter, redelivered: boolean, extraHeaders?: Table): ReceivedMessage {
  const { message, exchange, keys, headers, properties } = letter;
  return {
    body: message.body,
    binary: message.binary,
    exchange,
    routing_key: keys[0] ?? '',
    redelivered,
    // A publisher's own `x-death` counts for nothing, but is passed on until the broker has one to replace it.
    deaths: letter.deaths.length > 0 ? historyOf(letter) : deathsIn(headers, String),
    headers: extraHeaders ? { ...headers, ...extraHeaders } : headers,
    properties,
  };
}
