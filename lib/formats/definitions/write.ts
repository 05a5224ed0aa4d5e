import { quoteList } from '@/lib/checks/problem';
import { vhostsOf } from '@/lib/document/identity';
import type { Document, Queue } from '@/lib/document/schema';
import { queueType } from '@/lib/semantics/settings/queue-type';
import { profileOf } from '@/lib/semantics/version-profile';
import { findNullArguments, hasGeneratedName, noteFor, selectDeclarable } from '../declarable';
import { describeUnsupported, describeUnsupportedFields } from '../left-out';
import type { Exported } from '../types';

const TARGET = 'a definitions file';

function writeQueue(queue: Queue): object {
  const { name, vhost, durable, auto_delete } = queue;
  const type = queueType(queue);
  // RabbitMQ ignores `type` on import. Without the argument, the default type of the vhost or the node applies.
  return { name, vhost, type, durable, auto_delete, arguments: { 'x-queue-type': type, ...queue.arguments } };
}

function describeRefusals({ exchanges, queues, bindings }: Document): string[] {
  return [
    ...noteFor(
      queues.filter(hasGeneratedName),
      'RabbitMQ skips a queue whose name starts with "amq.", and 4.0 refuses a binding to it. Rename',
    ),
    ...noteFor(
      [...exchanges, ...queues].filter(({ name }) => /[\r\n]/.test(name)),
      'RabbitMQ drops line breaks from the names that clients declare, but not from a file, so take them out of',
    ),
    ...noteFor(
      findNullArguments({ exchanges, queues, bindings }),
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
  const { queues, bindings, leftOut } = selectDeclarable(document, 'A definitions file');
  const { version } = profileOf(document);
  const definitions = {
    rabbit_version: version,
    rabbitmq_version: version,
    vhosts: vhostsOf(document).map((name) => {
      const vhostMetadata = metadata.get(name) ?? {};
      return Object.keys(vhostMetadata).length > 0 ? { name, metadata: vhostMetadata } : { name };
    }),
    parameters: document.parameters,
    policies: document.policies,
    queues: queues.map(writeQueue),
    exchanges: document.exchanges,
    bindings,
  };
  const withAddresses = document.parameters.filter(({ component }) =>
    /^(shovel|federation-upstream)$/.test(component),
  );
  return {
    files: [{ path: 'definitions.json', text: `${JSON.stringify(definitions, null, 2)}\n` }],
    leftOut: [
      ...leftOut,
      ...describeRefusals({ ...document, queues, bindings }),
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
