import { bodyBytes } from '@/lib/document/body';
import type { Properties } from '@/lib/document/fields';
import type { Death, Message } from '@/lib/document/message';
import { getEntry, isTable, withEntry, type Table } from '@/lib/document/table';
import type { AllKeysOf } from '@/lib/events/common-events';
import type { RoutableMessage } from '@/lib/semantics/dead-lettering/dead-letter';
import { parseDeaths } from '@/lib/semantics/dead-lettering/death-history';
import { routingKeys } from '@/lib/semantics/routing/match';
import type { VersionProfile } from '@/lib/semantics/version-profile';
import type { ReceivedMessage } from '../received-message';

/** A message inside the built-in broker. It is immutable: dead-lettering creates a new StoredMessage. */
export interface StoredMessage extends RoutableMessage {
  message: Message;
  bytes: number;
  properties: Properties;
  /** The `x-death` header, with an entry for each of `deaths`. It is added to `headers` on delivery. */
  xDeath?: Table[];
  /** Counted by quorum queues, and by classic queues in some versions. It may survive dead-lettering. */
  failedDeliveries?: number;
}

/** Shared by all messages that have never been dead-lettered, and by their events. */
const NO_DEATHS: Death[] = [];

export function toStoredMessage(message: Message): StoredMessage {
  const { exchange, routingKey, headers, properties } = message;
  const { expiration } = properties;
  return {
    message,
    bytes: bodyBytes(message),
    exchange,
    keys: routingKeys(routingKey, headers),
    headers: headers.BCC === undefined ? headers : withEntry(headers, 'BCC', undefined),
    properties:
      expiration === undefined
        ? properties
        : { ...properties, expiration: String(Math.abs(Number(expiration))) },
    deaths: NO_DEATHS,
  };
}

const DEATH_FIELDS = ['exchange', 'queue', 'routing-keys', 'reason', 'count', 'time'];

/** Takes the complete entries of a publisher's own `x-death` header as the message's history. */
export function withPublishedHistory(stored: StoredMessage): StoredMessage {
  const published = stored.isDeadLetter ? undefined : getEntry(stored.headers, 'x-death');
  if (!Array.isArray(published)) return stored;
  const xDeath = published.filter(isTable).filter((death) => DEATH_FIELDS.every((name) => name in death));
  return { ...stored, xDeath, deaths: parseDeaths({ 'x-death': xDeath }, String) };
}

/** The routing keys without those from the BCC header, which `x-death` must not reveal. */
function visibleKeys({ keys, message }: StoredMessage): string[] {
  const visible = [...keys];
  const blind = getEntry(message.headers, 'BCC');
  for (const key of Array.isArray(blind) ? blind : []) {
    if (visible.includes(key as string)) visible.splice(visible.indexOf(key as string), 1);
  }
  return visible;
}

/**
 * Combines a dead message with the routing that `deadLetter` computed for it, and adds the death to
 * `x-death`.
 */
export function toDeadLetter(
  dead: StoredMessage,
  routed: RoutableMessage,
  brokerName: string,
  now: number,
): StoredMessage {
  const { expiration, ...properties } = dead.properties;
  const { queue, reason, count } = routed.deaths[0] as Death;
  const index = dead.deaths.findIndex((death) => death.queue === queue && death.reason === reason);
  const { xDeath = [] } = dead;
  // For a repeated queue and reason, only the count changes.
  const newest = xDeath[index]
    ? { ...xDeath[index], count }
    : {
        count,
        reason,
        queue: brokerName,
        time: Math.floor(now / 1000),
        exchange: dead.exchange,
        'routing-keys': visibleKeys(dead),
        ...(expiration !== undefined && { 'original-expiration': expiration }),
      };
  const { exchange, keys, headers, deaths } = routed;
  // The fields are listed one by one, because spreading two objects takes several times as long.
  return {
    message: dead.message,
    bytes: dead.bytes,
    exchange,
    keys,
    headers,
    properties,
    deaths,
    isDeadLetter: true,
    xDeath: [newest, ...xDeath.filter((_, at) => at !== index)],
    failedDeliveries: dead.failedDeliveries,
  } satisfies AllKeysOf<StoredMessage>;
}

export function toReceivedMessage(
  stored: StoredMessage,
  redelivered: boolean,
  extraHeaders?: Table,
): ReceivedMessage {
  const { message, exchange, keys, properties, xDeath } = stored;
  const headers = xDeath ? { ...stored.headers, 'x-death': xDeath } : stored.headers;
  return {
    body: message.body,
    binary: message.binary,
    exchange,
    routing_key: keys[0] ?? '',
    redelivered,
    // The broker ignores a publisher's own `x-death`, but passes it on until it has its own to replace it.
    deaths: xDeath ? stored.deaths : parseDeaths(headers, String),
    headers: extraHeaders ? { ...headers, ...extraHeaders } : headers,
    properties,
  };
}

/** A quorum queue says in headers how often a message has come back. */
export function toQuorumMessage(
  { stored, requeueCount }: { stored: StoredMessage; requeueCount: number },
  { nackCountsAsFailure }: VersionProfile,
): ReceivedMessage {
  const { failedDeliveries } = stored;
  const acquired = requeueCount > 0 ? requeueCount : failedDeliveries;
  if (acquired === undefined) return toReceivedMessage(stored, false);
  if (nackCountsAsFailure) return toReceivedMessage(stored, true, { 'x-delivery-count': acquired });
  return toReceivedMessage(stored, true, {
    'x-acquired-count': acquired,
    ...(failedDeliveries !== undefined && { 'x-delivery-count': failedDeliveries }),
  });
}
