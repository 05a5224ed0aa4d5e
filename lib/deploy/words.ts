import { quoted } from '../checks/problem';
import { withEntry, type Json, type Table } from '../document/table';
import { scrubbed } from '../formats/secrets';
import { queueType } from '../routing/settings';
import { plural } from '../trace/units';
import type { Difference } from './compare';
import type { Addition, Plan } from './types';

/**
 * Formats as JSON without credentials, so that a name with a newline cannot look like another line of the
 * plan.
 */
const shown = (value: Json): string => JSON.stringify(scrubbed(value));

/** A sentence lists this many names, and then only counts the rest. */
const NAMED = 10;

export function titled(kind: string, { name, vhost }: { name: string; vhost: string }): string {
  return `${kind.charAt(0).toUpperCase()}${kind.slice(1)} ${shown(name)} in vhost ${shown(vhost)}`;
}

export function listed(kind: 'queue' | 'exchange', items: { name: string }[]): string {
  const names = items.map(({ name }) => shown(name).slice(1, -1));
  return `${kind}${items.length === 1 ? '' : 's'} ${quoted(names, NAMED)}`;
}

export function differenceWords({ setting, ours, theirs }: Difference, here: string, there: string): string {
  const [a, b] = [ours, theirs].map((value) => (value === undefined ? 'not set' : shown(value)));
  return a === b
    ? `${shown(setting)} has other credentials ${there} than ${here}`
    : `${shown(setting)} is ${b} ${there}, and ${a} ${here}`;
}

export function entries(table: Table): string[] {
  return Object.entries(table).map(([key, value]) => `${shown(key).slice(1, -1)}: ${shown(value)}`);
}

function flags(item: { durable: boolean; auto_delete: boolean }): string[] {
  return [item.durable ? 'durable' : 'transient', ...(item.auto_delete ? ['auto-delete'] : [])];
}

export interface AdditionWords {
  name: string;
  vhost: string;
  settings: string[];
}

export function additionWords({ kind, item }: Addition): AdditionWords {
  if (kind === 'vhost') return { name: shown(item.name), vhost: item.name, settings: entries(item.metadata) };
  const words = (name: string, ...settings: string[]): AdditionWords => ({
    name,
    vhost: item.vhost,
    settings,
  });
  switch (kind) {
    case 'policy': {
      const aim = `${item['apply-to']} matching ${shown(item.pattern)}`;
      return words(shown(item.name), aim, `priority ${item.priority}`, ...entries(item.definition));
    }
    case 'exchange': {
      const internal = item.internal ? ['internal'] : [];
      return words(shown(item.name), item.type, ...flags(item), ...internal, ...entries(item.arguments));
    }
    case 'queue': {
      const others = withEntry(item.arguments, 'x-queue-type', undefined);
      return words(shown(item.name), queueType(item), ...flags(item), ...entries(others));
    }
    case 'binding': {
      const ends = `${shown(item.source)} → ${item.destination_type} ${shown(item.destination)}`;
      return words(ends, `key ${shown(item.routing_key)}`, ...entries(item.arguments));
    }
  }
}

/** Formats an addition as one line. Pass `withVhost` when the plan has several vhosts. */
export function additionLine(addition: Addition, withVhost: boolean): string {
  const { name, vhost, settings } = additionWords(addition);
  const place = withVhost && addition.kind !== 'vhost' ? ` in vhost ${shown(vhost)}` : '';
  return `${addition.kind} ${name}${place}${settings.length > 0 ? ` (${settings.join(', ')})` : ''}`;
}

export function placeWords({ name, onBroker }: Plan['vhosts'][number]): string {
  return `vhost ${shown(onBroker)}${name === onBroker ? '' : ` (${shown(name)} in the document)`}`;
}

export function tally({ additions, unchanged, obstacles }: Plan): string {
  const conflicts = obstacles.filter(({ cause }) => cause === 'conflict').length;
  return [
    `${plural(additions.length, 'object')} to add`,
    `${unchanged.toLocaleString('en')} already there`,
    ...(conflicts > 0 ? [plural(conflicts, 'conflict')] : []),
    ...(obstacles.length > conflicts ? [plural(obstacles.length - conflicts, 'error')] : []),
  ].join(', ');
}
