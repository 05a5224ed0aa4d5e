import type { Properties } from '@/lib/document/fields';
import type { Death, DeathReason } from '@/lib/document/message';
import { getEntry, type Table } from '@/lib/document/table';
import type { CachingRouter } from '../routing/caching-router';
import { route, type Routes } from '../routing/route';
import type { Topology } from '../routing/topology';
import { ANONYMOUS_NAME, type QueueSettings } from '../settings/effective-settings';
import type { VersionProfile } from '../version-profile';
import { withDeath } from './death-history';

/** With at-least-once dead-lettering, a queue tries its undelivered dead letters again this often. */
export const DEAD_LETTER_RETRY_MS = 180_000;

/** While an at-least-once queue has this many undelivered dead letters, it does not try any others. */
export const MAX_UNDELIVERED_DEAD_LETTERS = 32;

/** A message as exchanges see it. */
export interface RoutableMessage {
  /** The exchange that it was published or dead-lettered to. */
  exchange: string;
  /** The routing key, followed by any keys from the CC and BCC headers. */
  keys: string[];
  headers: Table;
  /** Newest first. */
  deaths: Death[];
  /**
   * Whether the broker has dead-lettered it. If not, `deaths` can only come from an `x-death` header that the
   * publisher set.
   */
  isDeadLetter?: boolean;
}

export interface DeathCause {
  queue: string;
  /** The broker's name for an anonymous queue, if it is known. */
  brokerName?: string;
  reason: DeathReason;
  target: { exchange: string; routingKey?: string };
}

export interface DeadLetterResult extends Routes {
  letter: RoutableMessage;
  /**
   * Why the dead letter reaches no queue. The caller must still skip the queues for which `isDeadLetterCycle`
   * is true.
   */
  dropped?: 'no-exchange' | 'no-route';
}

/**
 * A dead-letter routing key is sent to the broker unchanged, so it cannot name an anonymous queue by its
 * label.
 */
export function namesAnonymousQueue(
  topology: Topology,
  { exchange, routingKey }: DeathCause['target'],
): boolean {
  return exchange === '' && routingKey !== undefined && topology.queues.get(routingKey)?.anonymous === true;
}

/**
 * What RabbitMQ does with a message that dies: it records the death in the headers, and then routes the
 * result from the dead-letter exchange. Pass a `router` for the same topology to reuse its cached routes.
 */
export function deadLetter(
  topology: Topology,
  message: RoutableMessage,
  { queue, brokerName, reason, target }: DeathCause,
  {
    rules = topology.profile,
    router,
  }: { rules?: VersionProfile; router?: Pick<CachingRouter, 'route'> } = {},
): DeadLetterResult {
  const earlier = message.isDeadLetter || rules.trustsPublishedHistory ? message.deaths : [];
  const deaths = withDeath(earlier, queue, reason);
  const name = brokerName ?? (topology.queues.get(queue)?.anonymous ? ANONYMOUS_NAME : queue);
  const headers = { ...message.headers };
  if (getEntry(headers, 'BCC') !== undefined) delete headers.BCC;
  if (rules.keyRemovesCc && target.routingKey !== undefined) delete headers.CC;
  if (earlier.length === 0) {
    headers['x-first-death-reason'] = reason;
    headers['x-first-death-queue'] = name;
    headers['x-first-death-exchange'] = message.exchange;
  }
  if (rules.addsLastDeath) {
    headers['x-last-death-reason'] = reason;
    headers['x-last-death-queue'] = name;
    headers['x-last-death-exchange'] = message.exchange;
  }
  // Real entries also have a timestamp, so a binding can only test whether the header is present.
  if (rules.routesByHistory) headers['x-death'] = deaths.map((death) => ({ ...death }));

  const { exchange, routingKey } = target;
  const keys = routingKey === undefined ? message.keys : [routingKey];
  const routedBy = namesAnonymousQueue(topology, target) ? [] : keys;
  const { queues, longestPath } =
    router?.route(exchange, routedBy, headers) ?? route(topology, exchange, routedBy, headers);
  const dropped = longestPath.length === 0 ? 'no-exchange' : queues.size === 0 ? 'no-route' : undefined;
  return { letter: { exchange, keys, headers, deaths, isDeadLetter: true }, queues, longestPath, dropped };
}

/** The reasons for which a message can die in a queue. A consumer can always reject it. */
export function possibleDeathReasons(
  { type, messageTtlMs, maxLength, maxBytes, overflow }: QueueSettings,
  { expiration }: Pick<Properties, 'expiration'> = {},
): DeathReason[] {
  const reasons: DeathReason[] = ['rejected'];
  if ((messageTtlMs ?? expiration) !== undefined) reasons.push('expired');
  if ((maxLength ?? maxBytes) !== undefined && overflow !== 'reject-publish') reasons.push('maxlen');
  if (type === 'quorum') reasons.push('delivery_limit');
  return reasons;
}

/**
 * Whether a binding matches on a header that dead-lettering adds. If none does, the reason for a death never
 * affects the route.
 */
export function matchesOnDeathHeaders(
  topology: Topology,
  exchanges: Iterable<string> = topology.exchanges.keys(),
): boolean {
  const isDeathHeader = (name: string): boolean => /^x-(death$|(first|last)-death-)/.test(name);
  return [...exchanges].some(
    (name) =>
      topology.exchanges.get(name)?.type === 'headers' &&
      topology.bindingsFrom(name).some((binding) => Object.keys(binding.arguments).some(isDeathHeader)),
  );
}
