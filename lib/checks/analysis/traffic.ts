import { vhostsOf } from '@/lib/document/identity';
import type { DeathReason } from '@/lib/document/message';
import type { Queue } from '@/lib/document/schema';
import { canonicalJson } from '@/lib/document/table';
import {
  deadLetter,
  matchesOnDeathHeaders,
  possibleDeathReasons,
  type RoutableMessage,
} from '@/lib/semantics/dead-lettering/dead-letter';
import { routingKeys } from '@/lib/semantics/routing/match';
import { route, type Routes } from '@/lib/semantics/routing/route';
import { validateMessage, type Publication } from '@/lib/semantics/validation/message';
import type { DocumentIndex } from './document-index';
import { producerPublishes, stepPublishes, workerPublishes, type PlannedPublish } from './planned-publishes';

export interface RoutedPublish extends PlannedPublish {
  vhost: string;
  routes: Routes;
}

/** A kind of message that enters a queue. */
export type Arrival = RoutableMessage & Pick<Publication, 'properties'>;

/**
 * Past this many arrivals, messages are no longer distinguished by their deaths. A large cycle would take
 * minutes.
 */
const MAX_DISTINCT_ARRIVALS = 2_000;

export interface Traffic {
  publishes: RoutedPublish[];
  /** The messages that reach each queue, directly or as dead letters. */
  arrivals: Map<Queue, Arrival[]>;
}

/**
 * Follows each message that the document sends to every queue that it can reach. Assumes that any message can
 * die.
 */
export function analyzeTraffic(lookup: DocumentIndex): Traffic {
  const arrivals = new Map<Queue, Arrival[]>();
  const pending = new Map<string, [Queue, Arrival]>();
  const vhostsMatchingOnDeaths = new Set(
    vhostsOf(lookup.document).filter((vhost) => matchesOnDeathHeaders(lookup.topology(vhost))),
  );
  const arrive = (vhost: string, { queues }: Routes, arrival: Arrival): void => {
    const { exchange, keys, headers, properties } = arrival;
    // The exchange affects later routing only through the death headers.
    const kind = canonicalJson([keys, headers, properties, vhostsMatchingOnDeaths.has(vhost) && exchange]);
    for (const name of queues.keys()) {
      const queue = lookup.topology(vhost).queues.get(name);
      if (queue) pending.set(canonicalJson([vhost, name]) + kind, [queue, arrival]);
    }
  };
  const send = (plan: PlannedPublish): RoutedPublish => {
    const {
      subject,
      vhost = subject.vhost,
      exchange,
      routingKey,
      headers,
      properties: { expiration, priority },
    } = plan;
    const topology = lookup.topology(vhost);
    const keys = routingKeys(routingKey, headers);
    const violation = plan.violation ?? validateMessage(plan, topology)[0];
    const routes = route(topology, exchange, keys, headers);
    if (!violation)
      arrive(vhost, routes, { exchange, keys, headers, deaths: [], properties: { expiration, priority } });
    return { ...plan, vhost, violation, routes };
  };
  const { producers, consumers, script } = lookup.document;
  const publishes = [
    ...producers.flatMap((producer) => producerPublishes(producer, lookup)),
    ...script.flatMap(stepPublishes),
  ].map(send);
  const forwarded = new Map<string, RoutedPublish>();
  const forward = (plan: PlannedPublish): void => {
    const [routedPublish, key] = [send(plan), canonicalJson([plan.subject, plan.exchange, plan.routingKey])];
    if (!forwarded.get(key)?.routes.queues.size) forwarded.set(key, routedPublish);
  };
  // How a headers exchange routes a worker's message depends on the message that the worker received.
  for (const plan of consumers.flatMap((worker) => workerPublishes(worker)))
    if (lookup.topology(plan.subject.vhost).exchanges.get(plan.exchange)?.type !== 'headers') forward(plan);
  // A Map's iterator also visits entries added during the loop, each key once, so this ends even in a cycle.
  for (const [queue, arrival] of pending.values()) {
    const known = arrivals.get(queue) ?? [];
    arrivals.set(queue, known);
    known.push(arrival);
    for (const worker of lookup.consumersOf(queue))
      workerPublishes(worker, { ...arrival, routingKey: arrival.keys[0] ?? '' }).forEach(forward);
    for (const { vhost, queue: name, to_vhost, exchange, routing_key } of lookup.document.shovels) {
      if (vhost !== queue.vhost || name !== queue.name) continue;
      const keys = routing_key === undefined ? arrival.keys : [routing_key];
      arrive(to_vhost, route(lookup.topology(to_vhost), exchange, keys, arrival.headers), {
        ...arrival,
        exchange,
        keys,
        isDeadLetter: false,
      });
    }
    const settings = lookup.settings(queue);
    const target = settings.deadLetter;
    if (!target) continue;
    const keepsDeaths = vhostsMatchingOnDeaths.has(queue.vhost) && pending.size < MAX_DISTINCT_ARRIVALS;
    const reasons: DeathReason[] = keepsDeaths
      ? possibleDeathReasons(settings, arrival.properties)
      : ['rejected'];
    for (const reason of reasons) {
      const routed = deadLetter(lookup.topology(queue.vhost), arrival, {
        queue: queue.name,
        reason,
        target,
      });
      const { exchange, keys } = routed.letter;
      const letter = keepsDeaths ? routed.letter : { ...arrival, exchange, keys };
      arrive(queue.vhost, routed, { ...letter, properties: { priority: arrival.properties.priority } });
    }
  }
  return { publishes: [...publishes, ...forwarded.values()], arrivals };
}
