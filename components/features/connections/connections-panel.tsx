import type { ReactNode } from 'react';
import { CountdownPill } from '@/components/features/canvas/nodes/countdown';
import { reveal } from '@/components/features/canvas/view/viewport';
import { KindIcon } from '@/components/features/glossary/node-kinds';
import { useShownPosition, useNodeView, useWorkbench } from '@/components/state/hooks';
import { EmptyState } from '@/components/ui/prose';
import { queuesOf } from '@/lib/document/consumer';
import { findNode, idOf, refOf, refTo, type Ref } from '@/lib/document/identity';
import type { Document } from '@/lib/document/schema';
import { listConnections, type ConnectionRow } from './connection-rows';
import { CutConnectionButton } from './fault-buttons';

/**
 * The producer or consumer through which a connection can be cut. An exclusive queue shares its connection
 * with the client that reads it.
 */
function findClientToCut(
  { owner }: ConnectionRow,
  document: Document | undefined,
): Ref<'producer' | 'consumer'> | undefined {
  if (owner?.kind !== 'queue') return owner && refOf(owner.kind, owner);
  if (!document || !findNode(document, owner)) return undefined;
  const { vhost, name } = owner;
  const consumer = document.consumers.find((item) => item.vhost === vhost && queuesOf(item).includes(name));
  if (consumer) return refOf('consumer', consumer);
  const producer = document.producers.find(
    (item) => item.vhost === vhost && item.request?.reply_queue === name,
  );
  return producer && refTo('producer', vhost, producer.name);
}

function ReconnectCountdown({ id }: { id: string }): ReactNode {
  const view = useNodeView(id);
  return view && <CountdownPill activity={view.activity} />;
}

function Row({ row, document }: { row: ConnectionRow; document?: Document }): ReactNode {
  const workbench = useWorkbench();
  const { id, name, owner, channels, isOpen } = row;
  const client = findClientToCut(row, document);
  return (
    <tr className="align-top hover:bg-well">
      <th scope="row" className="w-1/4 max-w-0 min-w-32 py-0.5 pl-3.5 text-left font-medium">
        {owner ? (
          <button
            type="button"
            title={name}
            className="flex min-h-6 max-w-full items-center gap-1.5 text-left hover:underline"
            onClick={() => reveal(workbench, [idOf(owner)])}
          >
            <KindIcon kind={owner.kind} /> <span className="wrap-anywhere">{name}</span>
          </button>
        ) : (
          <span
            title="Warren itself needs this connection"
            className="block py-[3px] pl-5 wrap-anywhere font-normal text-muted"
          >
            {name}
          </span>
        )}
      </th>
      <td className="px-3 py-1">
        <div className="flex flex-wrap gap-1">
          {channels.map(({ number, name: purpose }) => (
            <span key={number} className="rounded border border-line px-1.5 text-[11.5px] wrap-anywhere">
              <span className="text-muted tabular-nums">{number}</span> {purpose}
            </span>
          ))}
          {isOpen ? (
            channels.length === 0 && <span className="text-muted">none</span>
          ) : (
            <ReconnectCountdown id={id} />
          )}
        </div>
      </td>
      <td className="w-0 py-0.5 pr-3.5">{client && <CutConnectionButton owner={client} />}</td>
    </tr>
  );
}

/** The run's connections and their channels, at the playhead. */
export function ConnectionsPanel(): ReactNode {
  const { player } = useWorkbench();
  useShownPosition();
  const { state } = player.playback;
  const rows = listConnections(state);
  if (rows.length === 0)
    return (
      <EmptyState>
        No connections. Once the run starts, each producer and consumer opens its own, with channels inside
        it.
      </EmptyState>
    );
  return (
    <div className="min-h-0 grow overflow-y-auto">
      <table className="w-full text-[12px]">
        <thead className="heading text-left">
          <tr>
            <th className="pl-3.5 font-semibold">Connection</th>
            <th className="px-3 font-semibold" colSpan={2}>
              Channels
            </th>
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <Row key={row.id} row={row} document={state.document} />
          ))}
        </tbody>
      </table>
    </div>
  );
}
