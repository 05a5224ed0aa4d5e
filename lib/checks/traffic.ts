import { refOf, refTo, type Ref } from '../document/identity';
import type { Document, Queue } from '../document/schema';
import { canonical } from '../document/table';
import { routingKeys } from '../routing/match';
import { route, type Routes } from '../routing/route';
import { objectionsToMessage, type Publication } from './objections/message';
import type { Objection } from './objections/objection';
import type { Survey } from './survey';

/** One kind of message that a producer or a `publish` step sends. */
export interface Sending extends Publication {
  /** The producer. For a step, the exchange. */
  subject: Ref;
  sender: string;
  mandatory: boolean;
  /** A step whose `expect` shows that its author knows how it ends. */
  foreseen: boolean;
  objection?: Objection;
  routes: Routes;
}

/** A kind of message that enters a queue. */
export interface Arrival extends Pick<Publication, 'headers' | 'properties'> {
  keys: string[];
}

export interface Traffic {
  sendings: Sending[];
  /** What reaches each queue, straight or as a dead letter. */
  arrivals: Map<Queue, Arrival[]>;
}

function plansOf({ producers, script }: Document): Omit<Sending, 'routes'>[] {
  const ofProducers = producers.flatMap((producer) => {
    const { name, exchange, routing_key, keys, rotate_keys, headers, properties, mandatory } = producer;
    if (exchange === undefined) return [];
    const common = {
      subject: refOf('producer', producer),
      sender: `Producer "${name}"`,
      exchange,
      headers,
      properties,
      mandatory,
      foreseen: false,
    };
    return (rotate_keys && keys.length > 0 ? keys : [routing_key]).map((routingKey) => ({
      ...common,
      routingKey,
    }));
  });
  const ofSteps = script.flatMap((step, index) => {
    if (step.do !== 'publish') return [];
    const {
      vhost,
      exchange,
      routing_key: routingKey,
      headers,
      properties,
      mandatory,
      expect = 'confirmed',
    } = step;
    const subject = refTo('exchange', vhost, exchange);
    return {
      subject,
      sender: `Step ${index + 1}`,
      exchange,
      routingKey,
      headers,
      properties,
      mandatory,
      foreseen: expect !== 'confirmed',
    };
  });
  return [...ofProducers, ...ofSteps];
}

/** Follows what a document sends to every queue that it can reach. Any message is taken to be able to die. */
export function trafficOf(survey: Survey): Traffic {
  const arrivals = new Map<Queue, Arrival[]>();
  const pending = new Map<string, [Queue, Arrival]>();
  const arrive = (vhost: string, { queues }: Routes, arrival: Arrival): void => {
    for (const name of queues.keys()) {
      const queue = survey.topology(vhost).queues.get(name);
      if (queue) pending.set(canonical([vhost, name, arrival]), [queue, arrival]);
    }
  };
  const sendings = plansOf(survey.document).map((plan): Sending => {
    const {
      subject,
      exchange,
      routingKey,
      headers,
      properties: { expiration, priority },
    } = plan;
    const topology = survey.topology(subject.vhost);
    const keys = routingKeys(routingKey, headers);
    const [objection] = objectionsToMessage(plan, topology);
    const routes = route(topology, exchange, keys, headers);
    if (!objection) arrive(subject.vhost, routes, { keys, headers, properties: { expiration, priority } });
    return { ...plan, objection, routes };
  });
  // A Map's iterator visits what is added meanwhile, and each key once, so this ends even in a cycle.
  for (const [queue, arrival] of pending.values()) {
    const known = arrivals.get(queue) ?? [];
    arrivals.set(queue, known);
    known.push(arrival);
    const target = survey.settings(queue).deadLetter;
    if (!target) continue;
    const {
      headers,
      properties: { priority },
    } = arrival;
    const keys = target.routingKey === undefined ? arrival.keys : [target.routingKey];
    arrive(queue.vhost, route(survey.topology(queue.vhost), target.exchange, keys, headers), {
      keys,
      headers,
      properties: { priority },
    });
  }
  return { sendings, arrivals };
}
