import { placesOf } from '@/lib/deploy/scope';
import type { VhostTarget } from '@/lib/deploy/types';
import type { Document } from '@/lib/document/schema';

// Where the dialog aims before the user has chosen.

export interface Surroundings {
  /** The names of the server's real brokers. */
  brokers: string[];
  /** The one that runs are started on, which may be the built-in one. */
  own: string;
  /** The one that the drawing was read from, if it was. */
  readFrom?: string;
}

/** The broker that each vhost is meant for: the one that its frame names, else the one that it was read from. */
function brokersOf(
  document: Document,
  { brokers, own, readFrom }: Surroundings,
): Map<string, string | undefined> {
  const named = new Map(document.vhosts.map(({ name, broker }) => [name, broker]));
  const firstKnown = (...names: (string | undefined)[]): string | undefined =>
    names.find((name) => name !== undefined && brokers.includes(name));
  return new Map(
    placesOf(document, '').map(({ name }) => [name, firstKnown(named.get(name), readFrom, own, brokers[0])]),
  );
}

export function defaultBroker(document: Document, surroundings: Surroundings): string | undefined {
  const meant = [...brokersOf(document, surroundings).values()];
  return meant.find((name) => name === (surroundings.readFrom ?? surroundings.own)) ?? meant[0];
}

/**
 * A drawing that was read from a broker has that broker's names, so its "/" is not the vhost in the URL.
 * Of a drawing that spans brokers, each broker gets its own vhosts.
 */
export function defaultTargets(
  document: Document,
  broker: string,
  surroundings: Surroundings,
): VhostTarget[] {
  const meant = brokersOf(document, surroundings);
  const hasOwn = [...meant.values()].includes(broker);
  return [...meant].flatMap(([name, other]): VhostTarget[] => {
    if (hasOwn && other !== broker) return [{ name, onBroker: null }];
    return surroundings.readFrom === broker ? [{ name, onBroker: name }] : [];
  });
}
