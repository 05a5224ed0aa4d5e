import type { DeathReason } from '../document/message';
import type { Consumer, Queue, Rule } from '../document/schema';
import { DEFAULT_DELIVERY_LIMIT } from '../routing/settings';
import type { Survey } from './survey';

/** A worker's rules, up to the first that fits every message. */
export function liveRules({ mode, rules }: Consumer): Rule[] {
  const last = rules.findIndex(({ when }) => Object.keys(when).length === 0);
  return mode !== 'worker' ? [] : last < 0 ? rules : rules.slice(0, last + 1);
}

/** The ways in which a document itself makes messages die in a queue. A person may reject any besides. */
export function deathsIn(survey: Survey, queue: Queue): Set<DeathReason> {
  const { type, messageTtlMs, maxLength, maxBytes, overflow, deliveryLimit } = survey.settings(queue);
  const rules = survey.readers(queue).flatMap(liveRules);
  const isSpent = ({ when, outcome }: Rule): boolean =>
    outcome === 'requeue' && (when.attempt_at_most ?? Infinity) > DEFAULT_DELIVERY_LIMIT;
  const ways: [DeathReason, boolean | undefined][] = [
    [
      'expired',
      messageTtlMs !== undefined ||
        survey.traffic.arrivals.get(queue)?.some(({ properties }) => properties.expiration !== undefined),
    ],
    // With reject-publish nothing dies: the publisher gets a nack.
    ['maxlen', (maxLength ?? maxBytes) !== undefined && overflow !== 'reject-publish'],
    [
      'delivery_limit',
      deliveryLimit === undefined ? type === 'quorum' && rules.some(isSpent) : deliveryLimit >= 0,
    ],
    ['rejected', rules.some(({ outcome }) => outcome === 'reject')],
  ];
  return new Set(ways.flatMap(([reason, can]) => (can ? reason : [])));
}

/** The only keys that die in a queue, where workers' rules settle that. */
export function dyingKeys(survey: Survey, queue: Queue): string[] | undefined {
  const [readers, deaths] = [survey.readers(queue), deathsIn(survey, queue)];
  if (deaths.size !== 1 || !deaths.has('rejected') || readers.some(({ mode }) => mode === 'by-hand'))
    return undefined;
  const keys = readers
    .flatMap(liveRules)
    .flatMap(({ when, outcome }) => (outcome === 'reject' ? [when.routing_key] : []));
  return keys.every((key) => key !== undefined) ? keys : undefined;
}
