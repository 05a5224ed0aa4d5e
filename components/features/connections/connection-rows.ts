import { idOf, refOf, type Ref } from '@/lib/document/identity';
import type { ConnectionFields } from '@/lib/events/event-types';
import type { RunState } from '@/lib/events/run-state';

/** An open connection, or a client that has lost its connection and has not reconnected yet. */
export interface ConnectionRow extends Pick<ConnectionFields, 'name' | 'owner' | 'channels'> {
  id: string;
  isOpen: boolean;
}

const ORDER = ['producer', 'consumer', 'queue', undefined];

/** Lists the connections by owner and not by age, so that a client keeps its row when it reconnects. */
export function listConnections({ nodes, document }: RunState): ConnectionRow[] {
  const open = [...nodes].flatMap(([id, { connection }]) =>
    connection ? { ...connection, id, isOpen: true } : [],
  );
  const owners = new Set(open.map(({ owner }) => owner && idOf(owner)));
  const clients: Ref<'producer' | 'consumer'>[] = [
    ...(document?.producers ?? []).map((item) => refOf('producer', item)),
    ...(document?.consumers ?? []).map((item) => refOf('consumer', item)),
  ];
  const lost = clients
    .filter((owner) => nodes.get(idOf(owner))?.activity.offline && !owners.has(idOf(owner)))
    .map((owner) => ({
      id: idOf(owner),
      name: `${owner.kind} ${owner.name}`,
      owner,
      channels: [],
      isOpen: false,
    }));
  const rank = ({ owner }: ConnectionRow): number => ORDER.indexOf(owner?.kind);
  const title = ({ owner, name }: ConnectionRow): string => owner?.name ?? name;
  return [...open, ...lost].sort(
    (a, b) => rank(a) - rank(b) || title(a).localeCompare(title(b), 'en', { numeric: true }),
  );
}
