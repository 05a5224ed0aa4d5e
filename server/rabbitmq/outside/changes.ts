import { bindingId } from '@/lib/document/identity';
import { canonical } from '@/lib/document/table';
import type { OutsideChange } from '@/lib/trace/events';
import type { Outside, OutsideClient } from '@/lib/trace/outside';

function lacking<Item>(items: Item[], others: Item[], idOf: (item: Item) => string): Item[] {
  const ids = new Set(others.map(idOf));
  return items.filter((item) => !ids.has(idOf(item)));
}

const nameOf = ({ name }: { name: string }): string => name;

function clientChanges(now: OutsideClient, before?: OutsideClient): OutsideChange[] {
  const { name: client, label } = now;
  const changes: OutsideChange[] = [];
  const [queues, targets] = [before?.queues ?? [], before?.targets ?? []];
  if (!before || (before.gone && !now.gone)) changes.push({ what: 'connected', client, label });
  else if (label !== before.label) changes.push({ what: 'named', client, label });
  for (const { exchange, routing_key: queue } of lacking(now.targets, targets, canonical))
    changes.push({ what: 'publishes', client, exchange, queue });
  for (const queue of lacking(now.queues, queues, String)) changes.push({ what: 'reads', client, queue });
  const left = lacking(targets, now.targets, canonical).flatMap(({ routing_key }) => routing_key ?? []);
  for (const queue of new Set([...left, ...lacking(queues, now.queues, String)]))
    changes.push({ what: 'left', client, queue });
  if (now.gone && !before?.gone) changes.push({ what: 'disconnected', client, label });
  return changes;
}

/** What changed the list of external objects: the application itself, or an edit of the drawing. */
export type ChangedBy = 'application' | 'drawing';

/** Lists the differences between two snapshots of the external clients and objects, for the event log. */
export function changesBetween(before: Outside, now: Outside, by: ChangedBy): OutsideChange[] {
  const objects = (
    what: 'made' | 'gone' | 'adopted' | 'released',
    one: Outside,
    other: Outside,
  ): OutsideChange[] =>
    [
      ...lacking(one.exchanges, other.exchanges, nameOf).map(
        ({ name, vhost }) => ({ kind: 'exchange', vhost, name }) as const,
      ),
      ...lacking(one.queues, other.queues, nameOf).map(
        ({ name, vhost }) => ({ kind: 'queue', vhost, name }) as const,
      ),
      ...lacking(one.bindings, other.bindings, bindingId).map(
        (binding) => ({ kind: 'binding', binding }) as const,
      ),
    ].map((subject) => ({ what, subject }));
  const earlier = new Map(before.clients.map((client) => [client.name, client]));
  return [
    ...now.clients.flatMap((client) => clientChanges(client, earlier.get(client.name))),
    ...lacking(before.clients, now.clients, nameOf).map(({ name, label, gone }): OutsideChange => ({
      what: gone ? 'forgotten' : 'disconnected',
      client: name,
      label,
    })),
    ...objects(by === 'drawing' ? 'released' : 'made', now, before),
    ...objects(by === 'drawing' ? 'adopted' : 'gone', before, now),
  ];
}
