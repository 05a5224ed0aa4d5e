import { quoteList } from '@/lib/checks/problem';
import { isBuiltInExchange } from '@/lib/document/identity';
import type { Document, Exchange, Policy, Queue } from '@/lib/document/schema';
import { canonicalJson } from '@/lib/document/table';
import { queueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { queueArguments } from '@/lib/semantics/validation/queue';
import { possiblePolicies } from './possible-policies';
import type { Change, DeadLetterChange, DeadLetterTarget } from './types';

// What the changes in one vhost mean for a broker that has the old topology.

/** The arguments that a policy can set instead, under the same name without `x-`. */
const POLICY_ARGUMENTS =
  /^(x-(message-ttl|expires|max-length(-bytes)?|overflow|delivery-limit|max-age|dead-letter-(exchange|routing-key|strategy))|alternate-exchange)$/;

/** The objects that both sides have, as the old one and the new one. */
function pairUp<Item extends Exchange | Queue>(old: Item[], next: Item[]): [Item, Item][] {
  const byName = (items: Item[]): Map<string, Item> =>
    new Map(items.toReversed().map((item) => [item.name, item]));
  const before = byName(old);
  return [...byName(next).values()]
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((item): [Item, Item][] =>
      before.has(item.name) ? [[before.get(item.name) as Item, item]] : [],
    );
}

/** The settings, besides `queueArguments`, for which some version of RabbitMQ may refuse a new declaration. */
const CHECKED_SETTINGS =
  /^(type|durable|auto_delete|internal|exclusive|anonymous|alternate-exchange|x-(stream|quorum|consumer)-.*)$/;

function describeRecreation({ kind, fields }: Change): string[] {
  const loss = kind === 'queue' ? 'discards its messages and bindings' : 'removes its bindings';
  if (fields.every(({ field }) => !CHECKED_SETTINGS.test(field) && !queueArguments.has(field)))
    return [
      'RabbitMQ accepts the new declaration, but keeps the old arguments.',
      `To change them, delete the ${kind} first, which ${loss}.`,
    ];
  const internal = fields.find(({ field }) => kind === 'exchange' && field === 'internal');
  const canBePolicy = fields.every(({ field, old }) => old === undefined && POLICY_ARGUMENTS.test(field));
  return [
    `It must be deleted and declared again, which ${loss}.`,
    ...(canBePolicy ? [`A policy could set this without recreating the ${kind}.`] : []),
    ...(internal?.new === true ? ['Clients can no longer publish to it.'] : []),
  ];
}

/** For each policy's name, the objects on both sides that it certainly applies to. */
function findGoverned(items: (Exchange | Queue)[], policies: Policy[]): Map<string, Set<string>> {
  const governed = new Map(policies.map(({ name }) => [name, new Set<string>()]));
  for (const item of items) {
    const [policy, ...others] = possiblePolicies(item, policies);
    if (policy && others.length === 0)
      governed.get(policy.name)?.add(`${'type' in item ? 'e' : 'q'}${item.name}`);
  }
  return governed;
}

function formatGoverned(ids: string[]): string {
  return (['queue', 'exchange'] as const)
    .flatMap((kind) => {
      const names = ids.filter((id) => id[0] === kind[0]).map((id) => id.slice(1));
      return names.length > 0 ? `${kind}${names.length > 1 ? 's' : ''} ${quoteList(names, 5)}` : [];
    })
    .join(', and ');
}

/** Returns a function that gives the sentences for one change in the vhost. */
export function createEffectDescriber(old: Document, next: Document): (change: Change) => string[] {
  const pairs = [...pairUp(old.queues, next.queues), ...pairUp(old.exchanges, next.exchanges)];
  const before = findGoverned(
    pairs.map(([item]) => item),
    old.policies,
  );
  const after = findGoverned(
    pairs.map(([, item]) => item),
    next.policies,
  );
  return (change) => {
    if (change.recreate) return describeRecreation(change);
    if (change.kind === 'queue' && change.change === 'removed') return ['Deleting it discards its messages.'];
    if (change.kind !== 'policy') return [];
    const applies = after.get(change.name) ?? new Set<string>();
    const released = [...(before.get(change.name) ?? [])].filter((id) => !applies.has(id));
    return [
      ...(applies.size > 0 ? [`It applies to the existing ${formatGoverned([...applies])}.`] : []),
      ...(released.length > 0 ? [`It no longer applies to ${formatGoverned(released)}.`] : []),
      'A policy change recreates nothing.',
    ];
  };
}

/** Where a queue's dead letters go, or `undefined` if that depends on which policy RabbitMQ picks. */
function findTarget(
  queue: Queue,
  document: Document,
  exchanges: Set<string>,
): DeadLetterTarget | null | undefined {
  const [first, ...others] = possiblePolicies(queue, document.policies).map(
    (policy): DeadLetterTarget | null => {
      const policies = policy ? [{ ...policy, pattern: '' }] : [];
      const { deadLetter } = queueSettings(queue, { ...scopeOf(document), policies });
      if (!deadLetter) return null;
      const { exchange, routingKey, byPolicy } = deadLetter;
      return {
        exchange,
        ...(routingKey !== undefined && { routing_key: routingKey }),
        ...(byPolicy && { policy: policy?.name }),
        ...(!isBuiltInExchange(exchange) && !exchanges.has(exchange) && { missing: true }),
      };
    },
  );
  return others.every((other) => isSameTarget(other, first ?? null)) ? first : undefined;
}

function isSameTarget(a: DeadLetterTarget | null, b: DeadLetterTarget | null): boolean {
  return canonicalJson(a && { ...a, policy: '' }) === canonicalJson(b && { ...b, policy: '' });
}

/** Compares each queue's effective dead-letter target, from its arguments and its policy. */
export function compareDeadLetters(old: Document, next: Document): DeadLetterChange[] {
  const namesOf = ({ exchanges }: Document): Set<string> => new Set(exchanges.map(({ name }) => name));
  const [oldExchanges, newExchanges] = [namesOf(old), namesOf(next)];
  return pairUp(old.queues, next.queues).flatMap(([before, after]) => {
    const from = findTarget(before, old, oldExchanges);
    const to = findTarget(after, next, newExchanges);
    if (from === undefined || to === undefined || isSameTarget(from, to)) return [];
    return { vhost: after.vhost, queue: after.name, old: from, new: to };
  });
}
