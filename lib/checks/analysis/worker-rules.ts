import type { Consumer, WorkerRule } from '@/lib/document/consumer';
import { deepEqual } from '@/lib/document/table';

/** A worker's rules, up to and including the first that matches every message. */
export function reachableRules({ mode, rules }: Consumer): WorkerRule[] {
  const last = rules.findIndex(({ when }) => Object.keys(when).length === 0);
  return mode !== 'worker' ? [] : last < 0 ? rules : rules.slice(0, last + 1);
}

/**
 * The rules whose outcome reaches the broker. With auto-ack there are none: the message is already settled.
 */
export function settlingRules(consumer: Consumer): WorkerRule[] {
  return consumer.auto_ack ? [] : reachableRules(consumer);
}

export function rejects({ outcome, park }: WorkerRule): boolean {
  return outcome === 'reject' || (outcome === 'retry' && park === undefined);
}

export function requeues({ outcome }: WorkerRule): boolean {
  return outcome === 'requeue' || outcome === 'crash';
}

/**
 * The last attempt at which a rule applies. After it, the rule stops matching or an earlier rule takes over.
 */
export function lastAttempt(rule: WorkerRule, rules: WorkerRule[]): number {
  const covers = ({ when }: WorkerRule): boolean =>
    Object.entries(when).every(
      ([name, value]) =>
        name === 'attempt_at_least' ||
        (name !== 'chance' && deepEqual(value, rule.when[name as keyof WorkerRule['when']])),
    );
  const overrides = rules.slice(0, rules.indexOf(rule)).filter(covers);
  return Math.min(
    rule.when.attempt_at_most ?? Infinity,
    ...overrides.map(({ when }) => (when.attempt_at_least ?? 1) - 1),
  );
}
