import { groupBy } from '@/lib/document/collections';
import type { Exchange, Policy, Queue } from '@/lib/document/schema';
import { policySelects, policyFor, policyAppliesTo } from '@/lib/semantics/settings/effective-settings';
import { compilePattern } from '@/lib/semantics/settings/policy-pattern';
import { formatEntries, formatNameList, formatObject } from './describe';
import type { WithPolicy, BrokerTopology, Plan } from './types';

// Describes the effects of policies. A policy is the only addition that can change existing objects.

type Item = WithPolicy<Exchange | Queue>;

/** The settings that make the broker discard messages, or delete the queue. */
const DISCARDING_SETTINGS = [
  'message-ttl',
  'expires',
  'max-length',
  'max-length-bytes',
  'max-age',
  'delivery-limit',
  'overflow',
];

/** The settings that affect an exchange. All but `alternate-exchange` can also affect a queue. */
const EXCHANGE_SETTINGS = /^(alternate-exchange|federation-.*|shards-per-node|routing-key)$/;

const hasUnsupportedPattern = ({ pattern }: Policy): boolean => compilePattern(pattern) === 'unknown';

/**
 * The existing objects that a policy matches. A pattern that Warren cannot evaluate is assumed to match every
 * name.
 */
export function findPolicyTargets(policy: Policy, { exchanges, queues }: BrokerTopology): Item[] {
  const matcher = hasUnsupportedPattern(policy) ? { ...policy, pattern: '' } : policy;
  return [...queues, ...exchanges].filter((item) => policySelects(matcher, item));
}

function formatNames(items: Item[]): string {
  const [queues, exchanges] = [
    items.filter((item) => !('type' in item)),
    items.filter((item) => 'type' in item),
  ];
  return [
    ...(queues.length > 0 ? [formatNameList('queue', queues)] : []),
    ...(exchanges.length > 0 ? [formatNameList('exchange', exchanges)] : []),
  ].join(', and ');
}

/** The items by key, without those that have none. */
function groupKeyed<Key>(items: Item[], keyOf: (item: Item) => Key | undefined): [Key, Item[]][] {
  return [...groupBy(items, keyOf)].filter((group): group is [Key, Item[]] => group[0] !== undefined);
}

/** Describes what one new policy would do to existing objects. `added` holds all the new policies. */
export function describePolicyEffects(
  policy: Policy,
  added: Policy[],
  existing: BrokerTopology,
): Pick<Plan, 'risks' | 'notes'> {
  const current = (item: Item): Policy | undefined =>
    existing.policies.find(({ vhost, name }) => vhost === item.vhost && name === item.policy);
  const higher = added.filter((other) => other.priority > policy.priority);
  // Between equal priorities the broker may choose either policy, so assume that it chooses the new one.
  const affected = findPolicyTargets(policy, existing).filter(
    (item) =>
      (current(item)?.priority ?? -Infinity) <= policy.priority &&
      !higher.some((other) => policyAppliesTo(other, item)),
  );
  const subject = formatObject('policy', policy);
  const patternCaveat = hasUnsupportedPattern(policy)
    ? ' Only RabbitMQ can read its pattern, so Warren assumes the worst.'
    : '';

  const risks = groupKeyed(affected, current).map(([old, items]) => {
    const verb = old.priority === policy.priority ? 'could replace' : 'would replace';
    const lost = formatEntries(old.definition).join(', ');
    return `${subject} ${verb} the policy ${JSON.stringify(old.name)} (${lost}) on the existing ${formatNames(items)}.${patternCaveat}`;
  });
  const limits = Object.entries(policy.definition).filter(([name]) => DISCARDING_SETTINGS.includes(name));
  const limited = new Set(limits.length > 0 ? affected.filter((item) => !('type' in item)) : []);
  if (limited.size > 0) {
    const what = formatEntries(Object.fromEntries(limits)).join(', ');
    risks.unshift(
      `${subject} would put ${what} on the existing ${formatNames([...limited])}. Messages there could be lost.${patternCaveat}`,
    );
  }

  const settings = Object.keys(policy.definition);
  const matters = (item: Item): boolean =>
    settings.some((name) => ('type' in item ? EXCHANGE_SETTINGS.test(name) : name !== 'alternate-exchange'));
  const others = affected.filter((item) => !limited.has(item) && !current(item) && matters(item));
  return {
    risks,
    notes:
      others.length > 0
        ? [`${subject} will also apply to the existing ${formatNames(others)}.${patternCaveat}`]
        : [],
  };
}

/** Notes the new objects that will come under a policy which is on the broker but not in the document. */
export function inheritedPolicyNotes(
  items: (Exchange | Queue)[],
  drawn: Policy[],
  existing: BrokerTopology,
): string[] {
  const brokerOnly = existing.policies.filter(
    (policy) => !drawn.some(({ vhost, name }) => vhost === policy.vhost && name === policy.name),
  );
  if (brokerOnly.length === 0) return [];
  const all = [...brokerOnly, ...drawn];
  return groupKeyed(items, (item) => policyFor(item, all))
    .filter(([policy]) => brokerOnly.includes(policy))
    .map(
      ([policy, governed]) =>
        `${formatObject('policy', policy)} (${formatEntries(policy.definition).join(', ')}) is on the broker and not in the document. ` +
        `It will apply to the new ${formatNames(governed)}.`,
    );
}
