import type { Exchange, Policy, Queue } from '../document/schema';
import { readPattern } from '../routing/pattern';
import { policyAimsAt, policyFor, policyMatches } from '../routing/settings';
import type { Governed, Holdings, Plan } from './types';
import { entries, listed, titled } from './words';

// Describes the effects of policies. A policy is the only addition that can change existing objects.

type Item = Governed<Exchange | Queue>;

/** The settings that make the broker discard messages, or delete the queue. */
const discarding = [
  'message-ttl',
  'expires',
  'max-length',
  'max-length-bytes',
  'max-age',
  'delivery-limit',
  'overflow',
];

/** The settings that affect an exchange. All but `alternate-exchange` can also affect a queue. */
const FOR_EXCHANGES = /^(alternate-exchange|federation-.*|shards-per-node|routing-key)$/;

const isUnreadable = ({ pattern }: Policy): boolean => readPattern(pattern) === 'unknown';

/**
 * The existing objects that a policy matches. A pattern that Warren cannot evaluate is assumed to match every
 * name.
 */
export function aimedAt(policy: Policy, { exchanges, queues }: Holdings): Item[] {
  const aim = isUnreadable(policy) ? { ...policy, pattern: '' } : policy;
  return [...queues, ...exchanges].filter((item) => policyAimsAt(aim, item));
}

function namesOf(items: Item[]): string {
  const [queues, exchanges] = [
    items.filter((item) => !('type' in item)),
    items.filter((item) => 'type' in item),
  ];
  return [
    ...(queues.length > 0 ? [listed('queue', queues)] : []),
    ...(exchanges.length > 0 ? [listed('exchange', exchanges)] : []),
  ].join(', and ');
}

function groupBy<Key>(items: Item[], keyOf: (item: Item) => Key | undefined): [Key, Item[]][] {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key !== undefined) (groups.get(key) ?? groups.set(key, []).get(key))?.push(item);
  }
  return [...groups];
}

/** Describes what one new policy would do to existing objects. `added` holds all the new policies. */
export function effectsOf(
  policy: Policy,
  added: Policy[],
  holdings: Holdings,
): Pick<Plan, 'risks' | 'notes'> {
  const current = (item: Item): Policy | undefined =>
    holdings.policies.find(({ vhost, name }) => vhost === item.vhost && name === item.policy);
  const higher = added.filter((other) => other.priority > policy.priority);
  // Between equal priorities the broker may choose either policy, so assume that it chooses the new one.
  const won = aimedAt(policy, holdings).filter(
    (item) =>
      (current(item)?.priority ?? -Infinity) <= policy.priority &&
      !higher.some((other) => policyMatches(other, item)),
  );
  const subject = titled('policy', policy);
  const doubt = isUnreadable(policy)
    ? ' Only RabbitMQ can read its pattern, so Warren assumes the worst.'
    : '';

  const risks = groupBy(won, current).map(([old, items]) => {
    const verb = old.priority === policy.priority ? 'could replace' : 'would replace';
    const lost = entries(old.definition).join(', ');
    return `${subject} ${verb} the policy ${JSON.stringify(old.name)} (${lost}) on the existing ${namesOf(items)}.${doubt}`;
  });
  const limits = Object.entries(policy.definition).filter(([name]) => discarding.includes(name));
  const limited = new Set(limits.length > 0 ? won.filter((item) => !('type' in item)) : []);
  if (limited.size > 0) {
    const what = entries(Object.fromEntries(limits)).join(', ');
    risks.unshift(
      `${subject} would put ${what} on the existing ${namesOf([...limited])}. Messages there could be lost.${doubt}`,
    );
  }

  const settings = Object.keys(policy.definition);
  const matters = (item: Item): boolean =>
    settings.some((name) => ('type' in item ? FOR_EXCHANGES.test(name) : name !== 'alternate-exchange'));
  const others = won.filter((item) => !limited.has(item) && !current(item) && matters(item));
  return {
    risks,
    notes:
      others.length > 0 ? [`${subject} will also apply to the existing ${namesOf(others)}.${doubt}`] : [],
  };
}

/** Notes the new objects that will come under a policy which is on the broker but not in the document. */
export function inherited(items: (Exchange | Queue)[], drawn: Policy[], holdings: Holdings): string[] {
  const foreign = holdings.policies.filter(
    (policy) => !drawn.some(({ vhost, name }) => vhost === policy.vhost && name === policy.name),
  );
  if (foreign.length === 0) return [];
  const all = [...foreign, ...drawn];
  return groupBy(items, (item) => policyFor(item, all))
    .filter(([policy]) => foreign.includes(policy))
    .map(
      ([policy, governed]) =>
        `${titled('policy', policy)} (${entries(policy.definition).join(', ')}) is on the broker and not in the document. ` +
        `It will apply to the new ${namesOf(governed)}.`,
    );
}
