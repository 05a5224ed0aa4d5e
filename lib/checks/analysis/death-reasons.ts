import type { DeathReason } from '@/lib/document/message';
import type { Consumer, Queue } from '@/lib/document/schema';
import { countsTowardsLimit, deliveryLimitOf } from '@/lib/semantics/settings/redelivery';
import type { DocumentAnalysis } from './document-analysis';
import { requeues, lastAttempt, rejects, returnOf, settlingRules } from './worker-rules';

/**
 * The reasons for which the document's own settings kill messages in a queue. Manual rejections are not
 * counted.
 */
export function deathReasonsIn(analysis: DocumentAnalysis, queue: Queue): Set<DeathReason> {
  const { profile } = analysis;
  const settings = analysis.settings(queue);
  const { messageTtlMs, maxLength, maxBytes, overflow, deliveryLimit } = settings;
  const limit = deliveryLimitOf(settings, profile);
  const consumers = analysis.consumersOf(queue);
  const exceedsLimit = (consumer: Consumer): boolean =>
    settlingRules(consumer).some(
      (rule, _index, rules) =>
        requeues(rule) &&
        countsTowardsLimit(returnOf(rule, consumer), profile) &&
        lastAttempt(rule, rules) > (limit ?? Infinity),
    );
  const reasons: [DeathReason, boolean | undefined][] = [
    [
      'expired',
      messageTtlMs !== undefined ||
        analysis.traffic.arrivals.get(queue)?.some(({ properties }) => properties.expiration !== undefined),
    ],
    // With reject-publish no message dies: the publisher gets a nack.
    ['maxlen', (maxLength ?? maxBytes) !== undefined && overflow !== 'reject-publish'],
    // The default limit counts only if a worker's rule would reach it.
    ['delivery_limit', limit !== undefined && (deliveryLimit !== undefined || consumers.some(exceedsLimit))],
    ['rejected', consumers.flatMap(settlingRules).some(rejects)],
  ];
  return new Set(reasons.flatMap(([reason, can]) => (can ? reason : [])));
}

/** If messages die in a queue only through rules that reject certain routing keys, returns those keys. */
export function rejectedKeys(analysis: DocumentAnalysis, queue: Queue): string[] | undefined {
  const [readers, deaths] = [analysis.consumersOf(queue), deathReasonsIn(analysis, queue)];
  if (deaths.size !== 1 || !deaths.has('rejected') || readers.some(({ mode }) => mode === 'by-hand'))
    return undefined;
  const keys = readers
    .flatMap(settlingRules)
    .flatMap((rule) => (rejects(rule) ? [rule.when.routing_key] : []));
  return keys.every((key) => key !== undefined) ? keys : undefined;
}
