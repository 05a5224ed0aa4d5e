import type { Rule } from './consumer';
import type { Ref } from './identity';
import { InputError } from './load';

// Edits to a worker's list of rules.

export function fitsAll({ when }: Rule): boolean {
  return Object.values(when).every((condition) => condition === undefined);
}

/** The same rule with another outcome, and without the fields that only the old one had. */
export function withOutcome({ when, body }: Rule, outcome: Rule['outcome']): Rule {
  const keepsBody = body !== undefined && (outcome === 'reply' || outcome === 'forward');
  return { when, outcome, ...(keepsBody && { body }) };
}

/** Makes a rule the one for the messages that no condition picks. */
export function withLastRule(rules: Rule[], rule: Omit<Rule, 'when'>): Rule[] {
  const index = rules.findIndex(fitsAll);
  const old = rules[index];
  if (!old) return [...rules, { when: {}, ...rule }];
  if (old.outcome !== 'ack' && old.outcome !== rule.outcome) {
    throw new InputError(
      `Rule ${index + 1} settles every message, so a new one would never apply. Give it a condition, or remove it.`,
    );
  }
  return rules.with(index, { ...withOutcome(old, rule.outcome), ...rule });
}

/** Some rules stop publishing. They ack instead, so that later rules get no more than before. */
export function withoutPublishing(rules: Rule[], stops: (rule: Rule) => boolean): Rule[] {
  return rules.flatMap((rule, index) =>
    !stops(rule) ? rule : index === rules.length - 1 && fitsAll(rule) ? [] : withOutcome(rule, 'ack'),
  );
}

function forwardsTo({ outcome, exchange = '', routing_key }: Rule, { kind, name }: Ref): boolean {
  if (outcome !== 'forward') return false;
  return kind === 'exchange'
    ? exchange === name
    : kind === 'queue' && exchange === '' && routing_key === name;
}

/** Points the rules that publish to a node at a new name. With no name, they no longer publish there. */
export function inRules(rules: Rule[], ref: Ref, name: string | undefined): Rule[] {
  const kept = name === undefined ? withoutPublishing(rules, (rule) => forwardsTo(rule, ref)) : rules;
  return kept.map((rule) => {
    if (forwardsTo(rule, ref)) return { ...rule, [ref.kind === 'queue' ? 'routing_key' : 'exchange']: name };
    if (ref.kind !== 'queue') return rule;
    const queues = rule.queues?.flatMap((queue) => (queue === ref.name ? (name ?? []) : queue));
    return { ...rule, ...(queues && { queues }), ...(rule.park === ref.name && { park: name }) };
  });
}
