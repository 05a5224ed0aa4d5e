import { vhostsOf } from '../document/identity';
import type { DeathReason } from '../document/message';
import type { Queue } from '../document/schema';
import { canonical } from '../document/table';
import { deadLetter, matchesOnDeaths, possibleReasons, type Routable } from '../routing/dead-letter';
import { routingKeys } from '../routing/match';
import { route, type Routes } from '../routing/route';
import { objectionsToMessage, type Publication } from './objections/message';
import { plansOfProducer, plansOfStep, plansOfWorker, type Plan } from './plans';
import type { Survey } from './survey';

export interface Sending extends Plan {
  vhost: string;
  routes: Routes;
}

/** A kind of message that enters a queue. */
export type Arrival = Routable & Pick<Publication, 'properties'>;

/**
 * Past this many arrivals, messages are no longer distinguished by their deaths. A large cycle would take
 * minutes.
 */
const MOST_DISTINCT = 2_000;

export interface Traffic {
  sendings: Sending[];
  /** The messages that reach each queue, directly or as dead letters. */
  arrivals: Map<Queue, Arrival[]>;
}

/**
 * Follows each message that the document sends to every queue that it can reach. Assumes that any message can
 * die.
 */
export function trafficOf(survey: Survey): Traffic {
  const arrivals = new Map<Queue, Arrival[]>();
  const pending = new Map<string, [Queue, Arrival]>();
  const byDeaths = new Set(
    vhostsOf(survey.document).filter((vhost) => matchesOnDeaths(survey.topology(vhost))),
  );
  const arrive = (vhost: string, { queues }: Routes, arrival: Arrival): void => {
    const { exchange, keys, headers, properties } = arrival;
    // The exchange affects later routing only through the death headers.
    const kind = canonical([keys, headers, properties, byDeaths.has(vhost) && exchange]);
    for (const name of queues.keys()) {
      const queue = survey.topology(vhost).queues.get(name);
      if (queue) pending.set(canonical([vhost, name]) + kind, [queue, arrival]);
    }
  };
  const send = (plan: Plan): Sending => {
    const {
      subject,
      vhost = subject.vhost,
      exchange,
      routingKey,
      headers,
      properties: { expiration, priority },
    } = plan;
    const topology = survey.topology(vhost);
    const keys = routingKeys(routingKey, headers);
    const objection = plan.objection ?? objectionsToMessage(plan, topology)[0];
    const routes = route(topology, exchange, keys, headers);
    if (!objection)
      arrive(vhost, routes, { exchange, keys, headers, deaths: [], properties: { expiration, priority } });
    return { ...plan, vhost, objection, routes };
  };
  const { producers, consumers, script } = survey.document;
  const sendings = [
    ...producers.flatMap((one) => plansOfProducer(one, survey)),
    ...script.flatMap(plansOfStep),
  ].map(send);
  const onward = new Map<string, Sending>();
  const passOn = (plan: Plan): void => {
    const [sending, key] = [send(plan), canonical([plan.subject, plan.exchange, plan.routingKey])];
    if (!onward.get(key)?.routes.queues.size) onward.set(key, sending);
  };
  // How a headers exchange routes a worker's message depends on the message that the worker received.
  for (const plan of consumers.flatMap((worker) => plansOfWorker(worker)))
    if (survey.topology(plan.subject.vhost).exchanges.get(plan.exchange)?.type !== 'headers') passOn(plan);
  // A Map's iterator also visits entries added during the loop, each key once, so this ends even in a cycle.
  for (const [queue, arrival] of pending.values()) {
    const known = arrivals.get(queue) ?? [];
    arrivals.set(queue, known);
    known.push(arrival);
    for (const worker of survey.readers(queue))
      plansOfWorker(worker, { ...arrival, routingKey: arrival.keys[0] ?? '' }).forEach(passOn);
    for (const { vhost, queue: name, to_vhost, exchange, routing_key } of survey.document.shovels) {
      if (vhost !== queue.vhost || name !== queue.name) continue;
      const keys = routing_key === undefined ? arrival.keys : [routing_key];
      arrive(to_vhost, route(survey.topology(to_vhost), exchange, keys, arrival.headers), {
        ...arrival,
        exchange,
        keys,
        isDeadLetter: false,
      });
    }
    const settings = survey.settings(queue);
    const target = settings.deadLetter;
    if (!target) continue;
    const keepsDeaths = byDeaths.has(queue.vhost) && pending.size < MOST_DISTINCT;
    const reasons: DeathReason[] = keepsDeaths ? possibleReasons(settings, arrival.properties) : ['rejected'];
    for (const reason of reasons) {
      const routed = deadLetter(survey.topology(queue.vhost), arrival, { queue: queue.name, reason, target });
      const { exchange, keys } = routed.letter;
      const letter = keepsDeaths ? routed.letter : { ...arrival, exchange, keys };
      arrive(queue.vhost, routed, { ...letter, properties: { priority: arrival.properties.priority } });
    }
  }
  return { sendings: [...sendings, ...onward.values()], arrivals };
}
