import type { Exchange, Policy, Queue } from '@/lib/document/schema';
import { policyAppliesTo } from '@/lib/semantics/settings/effective-settings';
import { compilePattern } from '@/lib/semantics/settings/policy-pattern';

/**
 * The policies that RabbitMQ might apply to an object, with `undefined` for none. There are several if
 * priorities are equal, or if only RabbitMQ can evaluate a pattern.
 */
export function possiblePolicies(item: Exchange | Queue, policies: Policy[]): (Policy | undefined)[] {
  const matching = policies.filter((policy) => policyAppliesTo(policy, item));
  const unknown = policies.filter(
    (policy) =>
      compilePattern(policy.pattern) === 'unknown' && policyAppliesTo({ ...policy, pattern: '' }, item),
  );
  const highest = Math.max(...matching.map(({ priority }) => priority));
  const contenders = [...matching, ...unknown].filter(({ priority }) => priority >= highest);
  return matching.length > 0 ? contenders : [undefined, ...contenders];
}
