import type { DeathReason } from '@/lib/document/message';
import type { Queue, WorkerRule } from '@/lib/document/schema';
import type { DocumentAnalysis } from './document-analysis';
import { requeues, lastAttempt, rejects, settlingRules } from './worker-rules';

/**
 * The reasons for which the document's own settings kill messages in a queue. Manual rejections are not
 * counted.
 */
export function deathReasonsIn(analysis: DocumentAnalysis, queue: Queue): Set<DeathReason> {
  const { type, messageTtlMs, maxLength, maxBytes, overflow, deliveryLimit } = analysis.settings(queue);
  const ruleSets = analysis.consumersOf(queue).map(settlingRules);
  const exceedsDeliveryLimit = (rule: WorkerRule, _index: number, rules: WorkerRule[]): boolean =>
    requeues(rule) && lastAttempt(rule, rules) > (analysis.profile.defaultDeliveryLimit ?? Infinity);
  const reasons: [DeathReason, boolean | undefined][] = [
    [
      'expired',
      messageTtlMs !== undefined ||
        analysis.traffic.arrivals.get(queue)?.some(({ properties }) => properties.expiration !== undefined),
    ],
    // With reject-publish no message dies: the publisher gets a nack.
    ['maxlen', (maxLength ?? maxBytes) !== undefined && overflow !== 'reject-publish'],
    [
      'delivery_limit',
      deliveryLimit === undefined
        ? type === 'quorum' && ruleSets.some((rules) => rules.some(exceedsDeliveryLimit))
        : deliveryLimit >= 0,
    ],
    ['rejected', ruleSets.flat().some(rejects)],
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
