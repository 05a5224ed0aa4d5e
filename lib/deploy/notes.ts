import { quoteList } from '@/lib/checks/problem';
import { DEFAULT_VHOST } from '@/lib/document/fields';
import type { Exchange, Queue, Vhost } from '@/lib/document/schema';
import { getEntry } from '@/lib/document/table';
import { canBeReplicated } from '@/lib/semantics/settings/queue-type';
import { formatNameList } from './describe';
import type { Addition, Plan } from './types';

const defaultType = ({ metadata }: Vhost): unknown => getEntry(metadata, 'default_queue_type');
const isSet = (type: unknown): type is string => typeof type === 'string' && type !== 'undefined';

/** Lists the new objects that the broker will delete by itself, such as transient and auto-delete queues. */
export function lifetimeNotes(exchanges: Exchange[], queues: Queue[]): string[] {
  const noteFor = (kind: 'queue' | 'exchange', items: { name: string }[], when: string): string[] =>
    items.length > 0 ? [`The broker will delete the ${formatNameList(kind, items)} ${when}.`] : [];
  return [
    ...noteFor(
      'exchange',
      exchanges.filter((item) => !item.durable),
      'at a restart (transient)',
    ),
    ...noteFor(
      'queue',
      queues.filter((item) => !item.durable),
      'at a restart (transient)',
    ),
    ...noteFor(
      'exchange',
      exchanges.filter((item) => item.auto_delete),
      'with the last binding (auto-delete)',
    ),
    ...noteFor(
      'queue',
      queues.filter((item) => item.auto_delete),
      'with the last consumer (auto-delete)',
    ),
    ...noteFor(
      'queue',
      queues.filter((item) => Object.hasOwn(item.arguments, 'x-expires')),
      'if left unused (x-expires)',
    ),
  ];
}

/**
 * Notes the queues that will be classic, as in the document, although their vhost has another default queue
 * type.
 */
export function typeNotes(queues: Queue[], vhosts: Vhost[]): string[] {
  return vhosts.flatMap((vhost) => {
    const type = defaultType(vhost);
    const untyped = queues.filter(
      (item) =>
        item.vhost === vhost.name && canBeReplicated(item) && !Object.hasOwn(item.arguments, 'x-queue-type'),
    );
    if (!isSet(type) || type === 'classic' || untyped.length === 0) return [];
    return (
      `Vhost ${JSON.stringify(vhost.name)} makes ${type} queues by default, but the ${formatNameList('queue', untyped)} will be ` +
      'classic, as in the document. Clients must declare with "x-queue-type": "classic", or they are refused.'
    );
  });
}

/**
 * Lists the existing vhosts whose default queue type differs from the document's. A deployment does not
 * change it.
 */
export function describeUnappliedDefaults(drawn: Vhost[], existing: Vhost[]): string[] {
  return drawn.flatMap((vhost) => {
    const current = existing.find(({ name }) => name === vhost.name);
    const [wanted, actual] = [defaultType(vhost), current && defaultType(current)];
    return current && isSet(wanted) && wanted !== (isSet(actual) ? actual : 'classic')
      ? `The default queue type ${wanted} of vhost ${JSON.stringify(vhost.name)}: a vhost that exists keeps its own.`
      : [];
  });
}

/**
 * Notes that nothing goes to the vhost in the broker's URL, since a user who names a vhost there expects it
 * to be used.
 */
export function homeVhostNotes(mappings: Plan['vhosts'], homeVhost: string): string[] {
  if (homeVhost === DEFAULT_VHOST || mappings.some(({ onBroker }) => onBroker === homeVhost)) return [];
  return [
    `Nothing goes to ${JSON.stringify(homeVhost)}, the vhost in the broker's URL. Only "/" in the document stands for that, and any other vhost keeps its name.`,
  ];
}

/**
 * Notes any `${name}` in the additions. A Spring import leaves a placeholder in the document when it has no
 * value.
 */
export function placeholderNotes(additions: Addition[]): string[] {
  const found = new Set(JSON.stringify(additions).match(/\$\{[\w.-]+\}/g));
  return found.size === 0
    ? []
    : [`What looks like a placeholder without a value is deployed as it is written: ${quoteList(found)}.`];
}
