import { isAutoAck, settlementOf, type Consumer, type WorkerRule } from '@/lib/document/consumer';
import type { Step } from '@/lib/document/steps';
import { deepEqual } from '@/lib/document/table';
import type { Return } from '@/lib/semantics/settings/redelivery';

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

/** Whether a rule rejects or nacks without a requeue. A `retry` rule does so at the end, unless it parks. */
export function rejects(rule: WorkerRule): boolean {
  return settlementOf(rule)?.outcome === 'reject' || (rule.outcome === 'retry' && rule.park === undefined);
}

export function requeues(rule: WorkerRule): boolean {
  return settlementOf(rule)?.outcome === 'requeue' || rule.outcome === 'crash';
}

/** How a rule that `requeues` gives its message back. */
export function returnOf(rule: WorkerRule, { protocol }: Consumer): Return {
  if (rule.outcome === 'crash') return { cause: 'channel-closed' };
  return { cause: 'reject', requeue: true, method: settlementOf(rule)?.method, protocol };
}

/** How a script's steps make a consumer give messages back, with one entry for each step. */
export function scriptedReturns(script: Step[], consumer: Consumer): Return[] {
  const { name, vhost, protocol } = consumer;
  if (isAutoAck(consumer)) return [];
  return script.flatMap((step): Return | [] => {
    if (!('consumer' in step) || step.consumer !== name || step.vhost !== vhost) return [];
    if (step.do === 'crash' || step.do === 'cut') return { cause: 'channel-closed' };
    if ((step.do !== 'reject' && step.do !== 'nack') || !step.requeue) return [];
    const method = step.modified ? 'modified' : step.do === 'nack' ? 'nack' : undefined;
    return { cause: 'reject', requeue: true, method, protocol };
  });
}

/** Every way in which a consumer's rules or the script give its messages back. */
export function returnsOf(script: Step[], consumer: Consumer): Return[] {
  const byRules = settlingRules(consumer)
    .filter(requeues)
    .map((rule) => returnOf(rule, consumer));
  return [...byRules, ...scriptedReturns(script, consumer)];
}

/** The protocol's name for a way to give a message back. */
export function nameOfReturn({ cause, method, protocol }: Return): string {
  if (cause !== 'reject') return cause === 'timeout' ? 'a timeout' : 'a closed channel';
  if (protocol === '1.0') return method === 'modified' ? '"modified"' : '"released"';
  return method === 'nack' ? 'basic.nack' : 'basic.reject';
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
