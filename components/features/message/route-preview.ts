import { sampleExpansions } from '@/lib/document/placeholders';
import type { Document, Producer } from '@/lib/document/schema';
import { explainRoute, type ExchangeVisit } from '@/lib/semantics/routing/explain-route';
import { routingKeys } from '@/lib/semantics/routing/match';
import { Topology } from '@/lib/semantics/routing/topology';

/**
 * Where a producer's message would be routed. Undefined if the producer is not connected, or has several keys
 * or targets.
 */
export function previewRoute(
  document: Document,
  { vhost, exchange, routing_key, keys, rotate_keys, headers, targets }: Producer,
): ExchangeVisit[] | undefined {
  if (exchange === undefined || targets.length > 0 || (rotate_keys && keys.length > 0)) return undefined;
  const [key = '', ...others] = sampleExpansions(routing_key);
  if (others.length > 0) return undefined;
  return explainRoute(Topology.of(document, vhost), exchange, routingKeys(key, headers), headers);
}
