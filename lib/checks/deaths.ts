import type { DeathReason } from '../document/message';
import type { Queue, Rule } from '../document/schema';
import { DEFAULT_DELIVERY_LIMIT } from '../routing/settings';
import { givesBack, lastAttempt, rejects, settlingRules } from './rules-of-workers';
import type { Survey } from './survey';

/**
 * The reasons for which the document's own settings kill messages in a queue. Manual rejections are not
 * counted.
 */
export function deathsIn(survey: Survey, queue: Queue): Set<DeathReason> {
  const { type, messageTtlMs, maxLength, maxBytes, overflow, deliveryLimit } = survey.settings(queue);
  const ruleSets = survey.readers(queue).map(settlingRules);
  const isSpent = (rule: Rule, _index: number, rules: Rule[]): boolean =>
    givesBack(rule) && lastAttempt(rule, rules) > DEFAULT_DELIVERY_LIMIT;
  const ways: [DeathReason, boolean | undefined][] = [
    [
      'expired',
      messageTtlMs !== undefined ||
        survey.traffic.arrivals.get(queue)?.some(({ properties }) => properties.expiration !== undefined),
    ],
    // With reject-publish no message dies: the publisher gets a nack.
    ['maxlen', (maxLength ?? maxBytes) !== undefined && overflow !== 'reject-publish'],
    [
      'delivery_limit',
      deliveryLimit === undefined
        ? type === 'quorum' && ruleSets.some((rules) => rules.some(isSpent))
        : deliveryLimit >= 0,
    ],
    ['rejected', ruleSets.flat().some(rejects)],
  ];
  return new Set(ways.flatMap(([reason, can]) => (can ? reason : [])));
}

/** If messages die in a queue only through rules that reject certain routing keys, returns those keys. */
export function dyingKeys(survey: Survey, queue: Queue): string[] | undefined {
  const [readers, deaths] = [survey.readers(queue), deathsIn(survey, queue)];
  if (deaths.size !== 1 || !deaths.has('rejected') || readers.some(({ mode }) => mode === 'by-hand'))
    return undefined;
  const keys = readers
    .flatMap(settlingRules)
    .flatMap((rule) => (rejects(rule) ? [rule.when.routing_key] : []));
  return keys.every((key) => key !== undefined) ? keys : undefined;
}
