import { quoteList } from '@/lib/checks/problem';
import { destinationOf, idOf, refOf, vhostsOf } from '@/lib/document/identity';
import type { Document, Queue } from '@/lib/document/schema';
import { getEntry, type Json, type Table } from '@/lib/document/table';
import { queueType } from '@/lib/semantics/settings/effective-settings';
import { describeUnsupported, describeUnsupportedFields } from '../left-out';
import type { Exported } from '../types';
import { defaultTypeFor } from './vhosts';

const TARGET = 'a definitions file';

const hasGeneratedName = ({ name, anonymous }: Queue): boolean => anonymous && name.startsWith('amq.');

/**
 * An exclusive queue with a generated name, as a live broker lists it. RabbitMQ omits these from its own
 * exports too.
 */
const isTemporary = (queue: Queue): boolean => queue.exclusive && hasGeneratedName(queue);

function writeQueue(queue: Queue, metadata: Table | undefined): object {
  const { name, vhost, auto_delete } = queue;
  // RabbitMQ 4.3 refuses a queue that is neither durable nor exclusive.
  const durable = queue.durable || queue.exclusive;
  const type = queueType(queue);
  // RabbitMQ ignores `type` on import, so only the argument can override the vhost's default queue type.
  const wouldChange =
    getEntry(queue.arguments, 'x-queue-type') === undefined &&
    defaultTypeFor({ durable, auto_delete, exclusive: false }, metadata) !== type;
  const typed = wouldChange ? { ...queue.arguments, 'x-queue-type': type } : queue.arguments;
  return { name, vhost, type, durable, auto_delete, arguments: typed };
}

function hasNull(value: Json): boolean {
  return value === null || (typeof value === 'object' && Object.values(value).some(hasNull));
}

function describeLosses({ exchanges, queues, bindings }: Document): string[] {
  const kept = queues.filter((queue) => !isTemporary(queue));
  const noteFor = (items: { name: string }[], note: string): string[] =>
    items.length > 0
      ? [
          `${note}: ${quoteList(
            items.map(({ name }) => name),
            10,
          )}.`,
        ]
      : [];
  const bound = bindings.map((binding) => ({
    ...binding,
    name: `${binding.source} → ${binding.destination}`,
  }));
  return [
    ...noteFor(
      queues.filter(isTemporary),
      'Exclusive queues that the broker named are left out with their bindings',
    ),
    ...noteFor(
      kept.filter((queue) => queue.anonymous && !hasGeneratedName(queue)),
      'A definitions file cannot let the broker name a queue, so these are written under their labels',
    ),
    ...noteFor(
      kept.filter(hasGeneratedName),
      'RabbitMQ skips a queue whose name starts with "amq.", and 4.0 refuses a binding to it. Rename',
    ),
    ...noteFor(
      kept.filter(({ exclusive }) => exclusive),
      'A definitions file has no exclusive queues, so these are written as durable ones that any client can use',
    ),
    ...noteFor(
      [...exchanges, ...kept].filter(({ name }) => /[\r\n]/.test(name)),
      'RabbitMQ drops line breaks from the names that clients declare, but not from a file, so take them out of',
    ),
    ...noteFor(
      [...exchanges, ...kept, ...bound].filter((item) => hasNull(item.arguments)),
      'RabbitMQ refuses definitions with a null argument. Give it a value in',
    ),
  ];
}

/**
 * Exports definitions for a whole broker. RabbitMQ also accepts the file for a single vhost, and then ignores
 * the vhost names in it.
 */
export function toDefinitions(document: Document): Exported {
  const metadata = new Map(document.vhosts.map((vhost) => [vhost.name, vhost.metadata]));
  const temporary = new Set(document.queues.filter(isTemporary).map((queue) => idOf(refOf('queue', queue))));
  const definitions = {
    vhosts: vhostsOf(document).map((name) => {
      const vhostMetadata = metadata.get(name) ?? {};
      return Object.keys(vhostMetadata).length > 0 ? { name, metadata: vhostMetadata } : { name };
    }),
    parameters: document.parameters,
    policies: document.policies,
    queues: document.queues
      .filter((queue) => !isTemporary(queue))
      .map((queue) => writeQueue(queue, metadata.get(queue.vhost))),
    exchanges: document.exchanges,
    bindings: document.bindings.filter(
      (binding) => temporary.size === 0 || !temporary.has(idOf(destinationOf(binding))),
    ),
  };
  const withAddresses = document.parameters.filter(({ component }) =>
    /^(shovel|federation-upstream)$/.test(component),
  );
  return {
    files: [{ path: 'definitions.json', text: `${JSON.stringify(definitions, null, 2)}\n` }],
    leftOut: [
      ...describeLosses(document),
      ...(withAddresses.length > 0
        ? [
            `An import keeps no logins, so add them to the addresses in ${quoteList(
              withAddresses.map(({ name }) => name),
              10,
            )}.`,
          ]
        : []),
      ...document.vhosts.flatMap(({ name, broker }) =>
        broker === undefined ? [] : describeUnsupported(`The broker of vhost "${name}"`, TARGET),
      ),
      ...describeUnsupportedFields(document, TARGET, [
        'vhosts',
        'parameters',
        'policies',
        'queues',
        'exchanges',
        'bindings',
      ]),
    ],
  };
}
