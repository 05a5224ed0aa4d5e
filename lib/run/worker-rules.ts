import { limits } from '../document/limits';
import type { Consumer, Outcome } from '../document/schema';
import type { Delivery } from './broker';

export function workMs(worker: Consumer, { content }: Delivery): number {
  const dots = worker.work_ms_per_dot > 0 ? content.body.split('.').length - 1 : 0;
  return Math.min(limits.delayMs, worker.work_ms + dots * worker.work_ms_per_dot);
}

/** Which try this is: one more than the copy's requeues and the message's rejections from this queue. */
function attempt(worker: Consumer, { content, returns }: Delivery): number {
  const rejected = content.deaths.find(
    ({ queue, reason }) => queue === worker.queue && reason === 'rejected',
  );
  return 1 + returns + (rejected?.count ?? 0);
}

export function outcomeFor(worker: Consumer, delivery: Delivery): Outcome {
  const { routing_key, body } = delivery.content;
  const rule = worker.rules.find(
    ({ when }) =>
      (when.routing_key ?? routing_key) === routing_key &&
      body.includes(when.body_contains ?? '') &&
      attempt(worker, delivery) <= (when.attempt_at_most ?? Infinity),
  );
  return rule?.outcome === 'reject' || rule?.outcome === 'requeue' ? rule.outcome : 'ack';
}
