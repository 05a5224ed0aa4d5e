import type { ReactNode } from 'react';
import { find, idOf, refOf, refTo, type Ref } from '@/lib/document/identity';
import { queuesOf } from '@/lib/document/consumer';
import type { Document } from '@/lib/document/schema';
import { WaitPill } from '../canvas/nodes/waits';
import { reveal } from '../canvas/scene';
import { player, useMoment, useView } from '../run/player';
import { KindIcon } from '../ui/kinds';
import { Empty } from '../ui/prose';
import { CutButton } from './controls';
import { linesOf, type Line } from './lines';

/**
 * The producer or consumer through which a connection can be cut. An exclusive queue shares its connection
 * with the client that reads it.
 */
function actorOn({ owner }: Line, document: Document | undefined): Ref<'producer' | 'consumer'> | undefined {
  if (owner?.kind !== 'queue') return owner && refOf(owner.kind, owner);
  if (!document || !find(document, owner)) return undefined;
  const { vhost, name } = owner;
  const consumer = document.consumers.find((one) => one.vhost === vhost && queuesOf(one).includes(name));
  if (consumer) return refOf('consumer', consumer);
  const producer = document.producers.find((one) => one.vhost === vhost && one.request?.reply_queue === name);
  return producer && refTo('producer', vhost, producer.name);
}

function Away({ id }: { id: string }): ReactNode {
  const view = useView(id);
  return view && <WaitPill doings={view.doings} />;
}

function Row({ line, document }: { line: Line; document?: Document }): ReactNode {
  const { id, name, owner, channels, isOpen } = line;
  const actor = actorOn(line, document);
  return (
    <tr className="align-top hover:bg-well">
      <th scope="row" className="w-1/4 max-w-0 min-w-32 py-0.5 pl-3.5 text-left font-medium">
        {owner ? (
          <button
            type="button"
            title={name}
            className="flex min-h-6 max-w-full items-center gap-1.5 text-left hover:underline"
            onClick={() => reveal([idOf(owner)])}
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
          {isOpen ? channels.length === 0 && <span className="text-muted">none</span> : <Away id={id} />}
        </div>
      </td>
      <td className="w-0 py-0.5 pr-3.5">{actor && <CutButton owner={actor} />}</td>
    </tr>
  );
}

/** The run's connections and their channels, at the playhead. */
export function Connections(): ReactNode {
  useMoment();
  const { state } = player.picture;
  const lines = linesOf(state);
  if (lines.length === 0)
    return (
      <Empty>
        No connections. Once the run starts, each producer and consumer opens its own, with channels inside
        it.
      </Empty>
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
          {lines.map((line) => (
            <Row key={line.id} line={line} document={state.document} />
          ))}
        </tbody>
      </table>
    </div>
  );
}
