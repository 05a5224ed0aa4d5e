import { quoteList } from '@/lib/checks/problem';
import type { Difference } from '@/lib/diff/settings';
import { withEntry, type Json, type Table } from '@/lib/document/table';
import { plural } from '@/lib/events/units';
import { redactCredentials } from '@/lib/formats/credentials';
import { queueType } from '@/lib/semantics/settings/queue-type';
import type { Addition, Plan } from './types';

/**
 * Formats as JSON without credentials, so that a name with a newline cannot look like another line of the
 * plan.
 */
const formatValue = (value: Json): string => JSON.stringify(redactCredentials(value));

/** A sentence lists this many names, and then only counts the rest. */
const MAX_LISTED_NAMES = 10;

export function formatObject(kind: string, { name, vhost }: { name: string; vhost: string }): string {
  return `${kind.charAt(0).toUpperCase()}${kind.slice(1)} ${formatValue(name)} in vhost ${formatValue(vhost)}`;
}

export function formatProduct({ product, version }: { product: string; version: string }): string {
  return `${product} ${version}`.trim();
}

export function formatNameList(kind: 'queue' | 'exchange', items: { name: string }[]): string {
  const names = items.map(({ name }) => formatValue(name).slice(1, -1));
  return `${kind}${items.length === 1 ? '' : 's'} ${quoteList(names, MAX_LISTED_NAMES)}`;
}

export function describeDifference(
  { setting, wanted, actual }: Difference,
  here: string,
  there: string,
): string {
  const [a, b] = [wanted, actual].map((value) => (value === undefined ? 'not set' : formatValue(value)));
  return a === b
    ? `${formatValue(setting)} has other credentials ${there} than ${here}`
    : `${formatValue(setting)} is ${b} ${there}, and ${a} ${here}`;
}

export function formatEntries(table: Table): string[] {
  return Object.entries(table).map(
    ([key, value]) => `${formatValue(key).slice(1, -1)}: ${formatValue(value)}`,
  );
}

function formatFlags(item: { durable: boolean; auto_delete: boolean }): string[] {
  return [item.durable ? 'durable' : 'transient', ...(item.auto_delete ? ['auto-delete'] : [])];
}

export interface AdditionDescription {
  name: string;
  vhost: string;
  settings: string[];
}

export function describeAddition({ kind, item }: Addition): AdditionDescription {
  if (kind === 'vhost')
    return { name: formatValue(item.name), vhost: item.name, settings: formatEntries(item.metadata) };
  const description = (name: string, ...settings: string[]): AdditionDescription => ({
    name,
    vhost: item.vhost,
    settings,
  });
  switch (kind) {
    case 'policy': {
      const target = `${item['apply-to']} matching ${formatValue(item.pattern)}`;
      return description(
        formatValue(item.name),
        target,
        `priority ${item.priority}`,
        ...formatEntries(item.definition),
      );
    }
    case 'exchange': {
      const internal = item.internal ? ['internal'] : [];
      return description(
        formatValue(item.name),
        item.type,
        ...formatFlags(item),
        ...internal,
        ...formatEntries(item.arguments),
      );
    }
    case 'queue': {
      const others = withEntry(item.arguments, 'x-queue-type', undefined);
      return description(
        formatValue(item.name),
        queueType(item),
        ...formatFlags(item),
        ...formatEntries(others),
      );
    }
    case 'binding': {
      const ends = `${formatValue(item.source)} → ${item.destination_type} ${formatValue(item.destination)}`;
      return description(ends, `key ${formatValue(item.routing_key)}`, ...formatEntries(item.arguments));
    }
  }
}

/** Formats an addition as one line. Pass `withVhost` when the plan has several vhosts. */
export function formatAddition(addition: Addition, withVhost: boolean): string {
  const { name, vhost, settings } = describeAddition(addition);
  const place = withVhost && addition.kind !== 'vhost' ? ` in vhost ${formatValue(vhost)}` : '';
  return `${addition.kind} ${name}${place}${settings.length > 0 ? ` (${settings.join(', ')})` : ''}`;
}

export function formatVhostMapping({ name, onBroker }: Plan['vhosts'][number]): string {
  return `vhost ${formatValue(onBroker)}${name === onBroker ? '' : ` (${formatValue(name)} in the document)`}`;
}

export function summarizePlan({ additions, unchanged, obstacles }: Plan): string {
  const conflicts = obstacles.filter(({ cause }) => cause === 'conflict').length;
  return [
    `${plural(additions.length, 'object')} to add`,
    `${unchanged.toLocaleString('en')} already there`,
    ...(conflicts > 0 ? [plural(conflicts, 'conflict')] : []),
    ...(obstacles.length > conflicts ? [plural(obstacles.length - conflicts, 'error')] : []),
  ].join(', ');
}
