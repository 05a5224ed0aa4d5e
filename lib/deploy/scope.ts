import { quoted } from '../checks/problem';
import { DEFAULT_VHOST } from '../document/fields';
import { destinationOf, idOf, refOf } from '../document/identity';
import type { Document, Queue } from '../document/schema';
import { plural } from '../trace/units';
import type { Plan } from './types';
import { titled } from './words';

// Which parts of a document are deployed, and where.

/** Any vhost but `/` keeps its name. */
function onBroker(vhost: string, homeVhost: string): string {
  return vhost === DEFAULT_VHOST ? homeVhost : vhost;
}

export function placesOf(document: Document, homeVhost: string): Plan['vhosts'] {
  const names = new Set(document.vhosts.map(({ name }) => name));
  for (const list of [document.exchanges, document.queues, document.bindings, document.policies])
    for (const { vhost } of list) names.add(vhost);
  if (names.size === 0) names.add(DEFAULT_VHOST);
  return [...names].map((name) => ({ name, onBroker: onBroker(name, homeVhost) }));
}

/** The document with the broker's names for its vhosts. */
export function relocated(document: Document, homeVhost: string): Document {
  const moved = <Item extends { vhost: string }>(items: Item[]): Item[] =>
    items.map((item) => ({ ...item, vhost: onBroker(item.vhost, homeVhost) }));
  return {
    ...document,
    vhosts: document.vhosts.map((item) => ({ ...item, name: onBroker(item.name, homeVhost) })),
    exchanges: moved(document.exchanges),
    queues: moved(document.queues),
    bindings: moved(document.bindings),
    policies: moved(document.policies),
    consumers: moved(document.consumers),
    shovels: moved(document.shovels).map((item) => ({
      ...item,
      to_vhost: onBroker(item.to_vhost, homeVhost),
    })),
  };
}

const isPrivate = (queue: Queue): boolean => queue.exclusive || queue.anonymous;

/** Takes out the queues that only their own client can have, and lists all that is not deployed. */
export function deployable(document: Document): { topology: Document; leftOut: string[] } {
  const omitted = new Map(document.queues.filter(isPrivate).map((queue) => [idOf(refOf('queue', queue)), 0]));
  const bindings = document.bindings.filter((binding) => {
    const id = idOf(destinationOf(binding));
    const count = omitted.get(id);
    if (count !== undefined) omitted.set(id, count + 1);
    return count === undefined;
  });
  const leftOut = document.queues.filter(isPrivate).map((queue) => {
    const count = omitted.get(idOf(refOf('queue', queue))) ?? 0;
    const why = queue.exclusive
      ? "it is exclusive, so it would end with Warren's connection"
      : 'it is anonymous, so no client could learn its name';
    return `${titled('queue', queue)}${count > 0 ? `, with ${plural(count, 'binding')}` : ''}: ${why}.`;
  });
  for (const { component, name } of document.parameters)
    leftOut.push(`The ${component} ${JSON.stringify(name)}: parameters are never deployed.`);
  for (const { queue } of document.shovels)
    leftOut.push(`The shovel from ${JSON.stringify(queue)}: shovels are made only in a run's sandboxes.`);
  for (const { name, broker } of document.vhosts)
    if (broker !== undefined)
      leftOut.push(
        `The place of vhost ${JSON.stringify(name)} on ${JSON.stringify(broker)}: a plan is for one broker.`,
      );
  for (const list of ['producers', 'consumers'] as const) {
    const names = document[list].map(({ name }) => name);
    const noun = names.length === 1 ? list.slice(0, -1) : list;
    if (names.length > 0) leftOut.push(`The ${noun} ${quoted(names)}: programs are not kept on a broker.`);
  }
  if (document.script.length > 0) leftOut.push('The script: deploying sends no messages.');
  return {
    topology: { ...document, queues: document.queues.filter((queue) => !isPrivate(queue)), bindings },
    leftOut,
  };
}
