import { bindingId } from '@/lib/document/identity';
import { canonicalJson } from '@/lib/document/table';
import type { ExternalChange } from '@/lib/events/event-types';
import type { ExternalState, ExternalClient } from '@/lib/events/external';

function difference<Item>(items: Item[], others: Item[], idOf: (item: Item) => string): Item[] {
  const ids = new Set(others.map(idOf));
  return items.filter((item) => !ids.has(idOf(item)));
}

const nameOf = ({ name }: { name: string }): string => name;

function clientChanges(now: ExternalClient, before?: ExternalClient): ExternalChange[] {
  const { name: client, label } = now;
  const changes: ExternalChange[] = [];
  const [queues, targets] = [before?.queues ?? [], before?.targets ?? []];
  if (!before || (before.gone && !now.gone)) changes.push({ what: 'connected', client, label });
  else if (label !== before.label) changes.push({ what: 'named', client, label });
  for (const { exchange, routing_key: queue } of difference(now.targets, targets, canonicalJson))
    changes.push({ what: 'publishes', client, exchange, queue });
  for (const queue of difference(now.queues, queues, String)) changes.push({ what: 'reads', client, queue });
  const left = difference(targets, now.targets, canonicalJson).flatMap(
    ({ routing_key }) => routing_key ?? [],
  );
  for (const queue of new Set([...left, ...difference(queues, now.queues, String)]))
    changes.push({ what: 'left', client, queue });
  if (now.gone && !before?.gone) changes.push({ what: 'disconnected', client, label });
  return changes;
}

/** What changed the list of external objects: the application itself, or an edit of the drawing. */
export type ChangedBy = 'application' | 'drawing';

/** Lists the differences between two snapshots of the external clients and objects, for the event log. */
export function changesBetween(before: ExternalState, now: ExternalState, by: ChangedBy): ExternalChange[] {
  const objectChanges = (
    what: 'made' | 'gone' | 'adopted' | 'released',
    state: ExternalState,
    other: ExternalState,
  ): ExternalChange[] =>
    [
      ...difference(state.exchanges, other.exchanges, nameOf).map(
        ({ name, vhost }) => ({ kind: 'exchange', vhost, name }) as const,
      ),
      ...difference(state.queues, other.queues, nameOf).map(
        ({ name, vhost }) => ({ kind: 'queue', vhost, name }) as const,
      ),
      ...difference(state.bindings, other.bindings, bindingId).map(
        (binding) => ({ kind: 'binding', binding }) as const,
      ),
    ].map((subject) => ({ what, subject }));
  const earlier = new Map(before.clients.map((client) => [client.name, client]));
  return [
    ...now.clients.flatMap((client) => clientChanges(client, earlier.get(client.name))),
    ...difference(before.clients, now.clients, nameOf).map(({ name, label, gone }): ExternalChange => ({
      what: gone ? 'forgotten' : 'disconnected',
      client: name,
      label,
    })),
    ...objectChanges(by === 'drawing' ? 'released' : 'made', now, before),
    ...objectChanges(by === 'drawing' ? 'adopted' : 'gone', before, now),
  ];
}
