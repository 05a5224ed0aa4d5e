import { mapVhosts } from '@/lib/deploy/selection';
import type { VhostTarget } from '@/lib/deploy/types';
import type { Document } from '@/lib/document/schema';

// The broker and the vhosts that the deploy dialog selects by default.

export interface BrokerContext {
  /** The names of the server's real brokers. */
  brokers: string[];
  /** The broker that runs start on, which may be the built-in broker. */
  runBroker: string;
  /** The broker that the drawing was imported from, if any. */
  readFrom?: string;
}

/**
 * The intended broker of each vhost: the one that its frame names, else the one that it was imported from,
 * else the run's, else the first.
 */
function intendedBrokers(
  document: Document,
  { brokers, runBroker, readFrom }: BrokerContext,
): Map<string, string | undefined> {
  const named = new Map(document.vhosts.map(({ name, broker }) => [name, broker]));
  const firstKnown = (...names: (string | undefined)[]): string | undefined =>
    names.find((name) => name !== undefined && brokers.includes(name));
  return new Map(
    mapVhosts(document, '').map(({ name }) => [
      name,
      firstKnown(named.get(name), readFrom, runBroker, brokers[0]),
    ]),
  );
}

export function defaultBroker(document: Document, context: BrokerContext): string | undefined {
  const intended = [...intendedBrokers(document, context).values()];
  return intended.find((name) => name === (context.readFrom ?? context.runBroker)) ?? intended[0];
}

/**
 * A drawing that was imported from a broker uses that broker's vhost names, so its "/" maps to "/" and not to
 * the vhost in the broker's URL. If a drawing spans several brokers, each broker gets only its own vhosts.
 */
export function defaultTargets(document: Document, broker: string, context: BrokerContext): VhostTarget[] {
  const intended = intendedBrokers(document, context);
  const hasOwn = [...intended.values()].includes(broker);
  return [...intended].flatMap(([name, other]): VhostTarget[] => {
    if (hasOwn && other !== broker) return [{ name, onBroker: null }];
    return context.readFrom === broker ? [{ name, onBroker: name }] : [];
  });
}
