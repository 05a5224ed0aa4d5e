import { DEFAULT_VHOST } from '@/lib/document/fields';
import { vhostsOf } from '@/lib/document/identity';
import type { Binding, Document, Parameter } from '@/lib/document/schema';
import { getEntry, isTable, type Table } from '@/lib/document/table';
import { parseQueueType } from '@/lib/formats/definitions/vhosts';
import type { Aligned } from './align';
import { bindingKey, findTableDifferences, settingsOf, type NamedObject } from './settings';
import type { Change, ChangeKind, FieldChange } from './types';

// Lists the objects that are added, removed and changed.

/** An object of any kind, as it is compared. */
interface Entry {
  vhost: string;
  name: string;
  tables: Table[];
  binding?: Binding;
}

/** The values that are not worth showing for an added or removed object. */
const DEFAULTS: Table = {
  durable: true,
  auto_delete: false,
  internal: false,
  exclusive: false,
  'x-queue-type': 'classic',
  default_queue_type: 'classic',
  priority: 0,
};

const namedEntry = (item: NamedObject): Entry => ({
  vhost: item.vhost,
  name: item.name,
  tables: [...settingsOf(item), 'anonymous' in item && item.anonymous ? { anonymous: true } : {}],
});

function bindingEntry(binding: Binding): Entry {
  const { vhost, source, destination, destination_type, routing_key } = binding;
  const to = destination_type === 'exchange' ? `exchange ${destination}` : destination;
  const name = `${source} → ${to}${routing_key === '' ? '' : ` (${routing_key})`}`;
  return { vhost, name, tables: [binding.arguments], binding };
}

function parameterEntry({ vhost, component, name, value }: Parameter): Entry {
  return { vhost, name: `${component} ${name}`, tables: [isTable(value) ? value : { value }] };
}

function plainEntry({ vhost, name, ...fields }: { vhost: string; name: string }): Entry {
  return { vhost, name, tables: [JSON.parse(JSON.stringify(fields)) as Table] };
}

/**
 * Most formats cannot describe a vhost. So between formats, a description or tags count only if both sides
 * have them.
 */
function vhostEntries(document: Document, other: Document, isSameFormat: boolean): Entry[] {
  const metadataOf = ({ vhosts }: Document, name: string): Table =>
    vhosts.find((vhost) => vhost.name === name)?.metadata ?? {};
  const hasDefault = vhostsOf(other).includes(DEFAULT_VHOST);
  return [...new Set([...vhostsOf(document), ...(hasDefault ? [DEFAULT_VHOST] : [])])].map((name) => {
    const [own, others] = [metadataOf(document, name), metadataOf(other, name)];
    const described = Object.entries(own).filter(
      ([key, value]) =>
        ['description', 'tags'].includes(key) &&
        !['', 'Default virtual host'].includes(String(value)) &&
        (isSameFormat || !['', 'Default virtual host'].includes(String(getEntry(others, key) ?? ''))),
    );
    const type = parseQueueType(getEntry(own, 'default_queue_type')) ?? 'classic';
    return { vhost: name, name, tables: [{ ...Object.fromEntries(described), default_queue_type: type }] };
  });
}

/** Of two objects with one name, the first counts, as on a broker. */
function byId(entries: Entry[]): Map<string, Entry> {
  const found = new Map<string, Entry>();
  for (const entry of entries) {
    const id = entry.binding ? bindingKey(entry.binding) : JSON.stringify([entry.vhost, entry.name]);
    if (!found.has(id)) found.set(id, entry);
  }
  return found;
}

function findFields(kind: ChangeKind, old?: Entry, next?: Entry): FieldChange[] {
  const fields = ((next ?? old)?.tables ?? []).flatMap((_, index) =>
    findTableDifferences(next?.tables[index] ?? {}, old?.tables[index] ?? {}),
  );
  return fields
    .filter(({ setting, wanted, actual }) => {
      if (old && next) return true;
      // A client has dozens of settings, and they are not what a reader of the topology looks for.
      if (kind === 'producer' || kind === 'consumer') return ['exchange', 'queue'].includes(setting);
      return kind === 'binding' || (wanted ?? actual) !== getEntry(DEFAULTS, setting);
    })
    .map(({ setting, wanted, actual }) => ({
      field: setting,
      ...(actual !== undefined && { old: actual }),
      ...(wanted !== undefined && { new: wanted }),
    }));
}

const compareText = (a: string, b: string): number => (a === b ? 0 : a < b ? -1 : 1);

function compareEntries(kind: ChangeKind, oldEntries: Entry[], newEntries: Entry[]): Change[] {
  const [before, after] = [byId(oldEntries), byId(newEntries)];
  const changes = [...new Map([...before, ...after])].flatMap(([id, { vhost, name, binding }]): Change[] => {
    const [old, next] = [before.get(id), after.get(id)];
    const fields = old && next && binding ? [] : findFields(kind, old, next);
    if (old && next && fields.length === 0) return [];
    const change = old && next ? 'changed' : old ? 'removed' : 'added';
    const recreate = change === 'changed' && (kind === 'queue' || kind === 'exchange');
    const common: Change = { change, kind, vhost, name, fields, recreate, effects: [] };
    if (!binding) return [common];
    const { source, destination, destination_type, routing_key } = binding;
    return [
      {
        ...common,
        binding: { source, destination, destination_type, routing_key, arguments: binding.arguments },
      },
    ];
  });
  // A removed binding comes right before the one that replaces it.
  const sortKey = ({ binding, change, name }: Change): string =>
    binding ? [binding.source, binding.destination, change === 'removed' ? 0 : 1, name].join('\0') : name;
  return changes.sort((a, b) => compareText(sortKey(a), sortKey(b)));
}

export function compareObjects({ old, new: next, isSameFormat }: Aligned): Change[] {
  const compare = (kind: ChangeKind, entriesOf: (document: Document, other: Document) => Entry[]): Change[] =>
    compareEntries(kind, entriesOf(old, next), entriesOf(next, old));
  return [
    ...compare('vhost', (document, other) => vhostEntries(document, other, isSameFormat)),
    ...compare('exchange', ({ exchanges }) => exchanges.map(namedEntry)),
    ...compare('queue', ({ queues }) => queues.map(namedEntry)),
    ...compare('binding', ({ bindings }) => bindings.map(bindingEntry)),
    ...compare('policy', ({ policies }) => policies.map(namedEntry)),
    ...compare('parameter', ({ parameters }) => parameters.map(parameterEntry)),
    ...compare('shovel', ({ shovels }) =>
      shovels.map(({ queue, ...rest }) => plainEntry({ ...rest, name: queue })),
    ),
    ...compare('producer', ({ producers }) => producers.map(plainEntry)),
    ...compare('consumer', ({ consumers }) => consumers.map(plainEntry)),
  ].sort((a, b) => compareText(a.vhost, b.vhost));
}
