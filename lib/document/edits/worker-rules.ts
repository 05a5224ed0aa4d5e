import type { WorkerRule } from '../consumer';
import type { Ref } from '../identity';
import { InputError } from '../io/load';

// Edits to a worker's list of rules.

export function isCatchAll({ when }: WorkerRule): boolean {
  return Object.values(when).every((condition) => condition === undefined);
}

/** Changes a rule's outcome, and drops the fields that only the old outcome uses. */
export function withOutcome({ when, body }: WorkerRule, outcome: WorkerRule['outcome']): WorkerRule {
  const keepsBody = body !== undefined && (outcome === 'reply' || outcome === 'forward');
  return { when, outcome, ...(keepsBody && { body }) };
}

/** Sets the rule for the messages that match no condition. */
export function withCatchAllRule(rules: WorkerRule[], rule: Omit<WorkerRule, 'when'>): WorkerRule[] {
  const index = rules.findIndex(isCatchAll);
  const old = rules[index];
  if (!old) return [...rules, { when: {}, ...rule }];
  if (old.outcome !== 'ack' && old.outcome !== rule.outcome) {
    throw new InputError(
      `Rule ${index + 1} settles every message, so a new one would never apply. Give it a condition, or remove it.`,
    );
  }
  return rules.with(index, { ...withOutcome(old, rule.outcome), ...rule });
}

/**
 * Makes the chosen rules ack instead of publish. Removing them would pass their messages on to later rules.
 */
export function withoutPublishing(rules: WorkerRule[], stops: (rule: WorkerRule) => boolean): WorkerRule[] {
  return rules.flatMap((rule, index) =>
    !stops(rule) ? rule : index === rules.length - 1 && isCatchAll(rule) ? [] : withOutcome(rule, 'ack'),
  );
}

function forwardsTo({ outcome, exchange = '', routing_key }: WorkerRule, { kind, name }: Ref): boolean {
  if (outcome !== 'forward') return false;
  return kind === 'exchange'
    ? exchange === name
    : kind === 'queue' && exchange === '' && routing_key === name;
}

/** Updates the rules that publish to a renamed node. If `name` is undefined, they stop publishing to it. */
export function replaceInRules(rules: WorkerRule[], ref: Ref, name: string | undefined): WorkerRule[] {
  const kept = name === undefined ? withoutPublishing(rules, (rule) => forwardsTo(rule, ref)) : rules;
  return kept.map((rule) => {
    if (forwardsTo(rule, ref)) return { ...rule, [ref.kind === 'queue' ? 'routing_key' : 'exchange']: name };
    if (ref.kind !== 'queue') return rule;
    const queues = rule.queues?.flatMap((queue) => (queue === ref.name ? (name ?? []) : queue));
    return { ...rule, ...(queues && { queues }), ...(rule.park === ref.name && { park: name }) };
  });
}
