import { quoteList } from '@/lib/checks/problem';
import { removeVhosts } from '@/lib/document/edits/vhosts';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import { destinationOf, idOf, refOf } from '@/lib/document/identity';
import { InputError } from '@/lib/document/io/load';
import type { Document, Queue } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import { formatObject } from './describe';
import type { Plan, VhostTarget } from './types';

// Decides which parts of a document are deployed, and to which vhosts.

/**
 * A vhost's name on the broker. Without a target, `/` becomes the home vhost and any other vhost keeps its
 * name.
 */
function onBroker(vhost: string, homeVhost: string, targets: VhostTarget[]): string {
  return (
    targets.find(({ name }) => name === vhost)?.onBroker ?? (vhost === DEFAULT_VHOST ? homeVhost : vhost)
  );
}

const omittedVhostNames = (targets: VhostTarget[]): string[] =>
  targets.flatMap(({ name, onBroker: chosen }) => (chosen === null ? name : []));

/** Pairs each vhost that will be deployed with its name on the broker. */
export function mapVhosts(
  document: Document,
  homeVhost: string,
  targets: VhostTarget[] = [],
): Plan['vhosts'] {
  const names = new Set(document.vhosts.map(({ name }) => name));
  for (const list of [document.exchanges, document.queues, document.bindings, document.policies])
    for (const { vhost } of list) names.add(vhost);
  if (names.size === 0) names.add(DEFAULT_VHOST);
  const unknown = targets.find(({ name }) => !names.has(name));
  if (unknown)
    throw new InputError(`The document has no vhost "${unknown.name}" to deploy, only ${quoteList(names)}.`);
  for (const name of omittedVhostNames(targets)) names.delete(name);
  if (names.size === 0)
    throw new InputError('Every vhost is left out. Choose where at least one of them goes.');
  return [...names].map((name) => ({ name, onBroker: onBroker(name, homeVhost, targets) }));
}

export function describeOmittedVhosts(targets: VhostTarget[]): string[] {
  return omittedVhostNames(targets).map(
    (name) =>
      `Vhost ${JSON.stringify(name)} is not chosen for this broker. Its objects are left out, and so are shovels to it.`,
  );
}

/** Returns the document with the broker's names for its vhosts, and without the vhosts that are left out. */
export function renameVhosts(whole: Document, homeVhost: string, targets: VhostTarget[]): Document {
  const document = removeVhosts(whole, omittedVhostNames(targets));
  const withBrokerVhost = <Item extends { vhost: string }>(items: Item[]): Item[] =>
    items.map((item) => ({ ...item, vhost: onBroker(item.vhost, homeVhost, targets) }));
  return {
    ...document,
    vhosts: document.vhosts.map((item) => ({ ...item, name: onBroker(item.name, homeVhost, targets) })),
    exchanges: withBrokerVhost(document.exchanges),
    queues: withBrokerVhost(document.queues),
    bindings: withBrokerVhost(document.bindings),
    policies: withBrokerVhost(document.policies),
    consumers: withBrokerVhost(document.consumers),
    shovels: withBrokerVhost(document.shovels).map((item) => ({
      ...item,
      to_vhost: onBroker(item.to_vhost, homeVhost, targets),
    })),
  };
}

const isClientOwned = (queue: Queue): boolean => queue.exclusive || queue.anonymous;

/** Removes exclusive and anonymous queues with their bindings, and lists everything that is not deployed. */
export function selectDeployable(document: Document): { topology: Document; leftOut: string[] } {
  const omitted = new Map(
    document.queues.filter(isClientOwned).map((queue) => [idOf(refOf('queue', queue)), 0]),
  );
  const bindings = document.bindings.filter((binding) => {
    const id = idOf(destinationOf(binding));
    const count = omitted.get(id);
    if (count !== undefined) omitted.set(id, count + 1);
    return count === undefined;
  });
  const leftOut = document.queues.filter(isClientOwned).map((queue) => {
    const count = omitted.get(idOf(refOf('queue', queue))) ?? 0;
    const why = queue.exclusive
      ? "it is exclusive, so it would end with Warren's connection"
      : 'it is anonymous, so no client could learn its name';
    return `${formatObject('queue', queue)}${count > 0 ? `, with ${plural(count, 'binding')}` : ''}: ${why}.`;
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
    if (names.length > 0) leftOut.push(`The ${noun} ${quoteList(names)}: programs are not kept on a broker.`);
  }
  if (document.script.length > 0) leftOut.push('The script: deploying sends no messages.');
  return {
    topology: { ...document, queues: document.queues.filter((queue) => !isClientOwned(queue)), bindings },
    leftOut,
  };
}
