import { quoted } from '../../checks/problem';
import { destinationOf, idOf, refOf, vhostsOf } from '../../document/identity';
import type { Document, Queue } from '../../document/schema';
import { entry, type Json, type Table } from '../../document/table';
import { queueType } from '../../routing/settings';
import type { Exported } from '../format';
import { noPlace, unexpressed } from '../unexpressed';
import { defaultTypeFor } from './vhosts';

const TARGET = 'a definitions file';

const hasBrokersName = ({ name, anonymous }: Queue): boolean => anonymous && name.startsWith('amq.');

/**
 * An exclusive queue with a generated name, as a live broker lists it. RabbitMQ omits these from its own
 * exports too.
 */
const isPassing = (queue: Queue): boolean => queue.exclusive && hasBrokersName(queue);

function writeQueue(queue: Queue, metadata: Table | undefined): object {
  const { name, vhost, auto_delete } = queue;
  // RabbitMQ 4.3 refuses a queue that is neither durable nor exclusive.
  const durable = queue.durable || queue.exclusive;
  const type = queueType(queue);
  // RabbitMQ ignores `type` on import, so only the argument can override the vhost's default queue type.
  const wouldChange =
    entry(queue.arguments, 'x-queue-type') === undefined &&
    defaultTypeFor({ durable, auto_delete, exclusive: false }, metadata) !== type;
  const typed = wouldChange ? { ...queue.arguments, 'x-queue-type': type } : queue.arguments;
  return { name, vhost, type, durable, auto_delete, arguments: typed };
}

function hasNull(value: Json): boolean {
  return value === null || (typeof value === 'object' && Object.values(value).some(hasNull));
}

function remarks({ exchanges, queues, bindings }: Document): string[] {
  const kept = queues.filter((queue) => !isPassing(queue));
  const about = (items: { name: string }[], remark: string): string[] =>
    items.length > 0
      ? [
          `${remark}: ${quoted(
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
    ...about(
      queues.filter(isPassing),
      'Exclusive queues that the broker named are left out with their bindings',
    ),
    ...about(
      kept.filter((queue) => queue.anonymous && !hasBrokersName(queue)),
      'A definitions file cannot let the broker name a queue, so these are written under their labels',
    ),
    ...about(
      kept.filter(hasBrokersName),
      'RabbitMQ skips a queue whose name starts with "amq.", and 4.0 refuses a binding to it. Rename',
    ),
    ...about(
      kept.filter(({ exclusive }) => exclusive),
      'A definitions file has no exclusive queues, so these are written as durable ones that any client can use',
    ),
    ...about(
      [...exchanges, ...kept].filter(({ name }) => /[\r\n]/.test(name)),
      'RabbitMQ drops line breaks from the names that clients declare, but not from a file, so take them out of',
    ),
    ...about(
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
  const passing = new Set(document.queues.filter(isPassing).map((queue) => idOf(refOf('queue', queue))));
  const definitions = {
    vhosts: vhostsOf(document).map((name) => {
      const said = metadata.get(name) ?? {};
      return Object.keys(said).length > 0 ? { name, metadata: said } : { name };
    }),
    parameters: document.parameters,
    policies: document.policies,
    queues: document.queues
      .filter((queue) => !isPassing(queue))
      .map((queue) => writeQueue(queue, metadata.get(queue.vhost))),
    exchanges: document.exchanges,
    bindings: document.bindings.filter(
      (binding) => passing.size === 0 || !passing.has(idOf(destinationOf(binding))),
    ),
  };
  const dialled = document.parameters.filter(({ component }) =>
    /^(shovel|federation-upstream)$/.test(component),
  );
  return {
    files: [{ path: 'definitions.json', text: `${JSON.stringify(definitions, null, 2)}\n` }],
    leftOut: [
      ...remarks(document),
      ...(dialled.length > 0
        ? [
            `An import keeps no logins, so add them to the addresses in ${quoted(
              dialled.map(({ name }) => name),
              10,
            )}.`,
          ]
        : []),
      ...document.vhosts.flatMap(({ name, broker }) =>
        broker === undefined ? [] : noPlace(`The broker of vhost "${name}"`, TARGET),
      ),
      ...unexpressed(document, TARGET, [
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
