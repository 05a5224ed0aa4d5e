import clsx from 'clsx';
import { useEffect, useMemo, useRef, useState, type ReactNode } from 'react';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { groupBy } from '@/lib/document/collections';
import type { Document } from '@/lib/document/schema';
import { plural } from '@/lib/events/units';
import type { VhostStatus } from '@/lib/vhost-watch/analyser';
import type { WatchFinding } from '@/lib/vhost-watch/finding';
import { formatCount, formatRate } from '@/lib/vhost-watch/format';
import { nodeId, showNode } from './draw-vhost';
import { describeGroup, describeQueue } from './readings';

/** More queues than this are reached with the filter. */
const MAX_QUEUES = 100;

const COLUMNS = [
  ['Ready', 'Messages that wait in the queue. For a stream, the messages that it keeps.'],
  ['Unacked', 'Messages that are delivered and not yet acked'],
  ['In/s', 'Messages published to the queue per second. RabbitMQ does not count dead letters.'],
  ['Out/s', 'Messages delivered or fetched per second'],
  ['Ack/s', 'Acks per second'],
] as const;

/** `null` is a number that does not apply to the row, and `undefined` is one that is not known. */
type Cell = number | undefined | null;

interface RowProps {
  id: string;
  node: WatchFinding['node'];
  label: string;
  detail?: string;
  counts: Cell[];
  rates: Cell[];
}

function NumberCell({ value, format }: { value: Cell; format: (value: number) => string }): ReactNode {
  return (
    <td className={clsx('py-1 pr-2.5 text-right whitespace-nowrap tabular-nums', !value && 'text-muted')}>
      {value === undefined ? (
        <span title="Not reported by RabbitMQ">–</span>
      ) : (
        value !== null && format(value)
      )}
    </td>
  );
}

function Row({ id, node, label, detail, counts, rates }: RowProps): ReactNode {
  const workbench = useWorkbench();
  const isSelected = useEditor(({ selection }) => selection.includes(id));
  const row = useRef<HTMLTableRowElement>(null);
  useEffect(() => void (isSelected && row.current?.scrollIntoView({ block: 'nearest' })), [isSelected]);
  const isQueue = node.kind === 'queue';
  return (
    <tr
      ref={row}
      aria-current={isSelected || undefined}
      className={clsx(
        'scroll-mt-8 cursor-pointer align-baseline hover:bg-well aria-[current]:bg-focus/10',
        isQueue && 'border-t border-line',
      )}
      onClick={() => showNode(workbench, node)}
    >
      <th scope="row" className={clsx('w-full py-1 pr-1 text-left font-normal', isQueue ? 'pl-3.5' : 'pl-7')}>
        <button
          type="button"
          className={clsx('text-left wrap-anywhere', isQueue ? 'font-semibold' : 'text-consumer')}
        >
          {label}
        </button>{' '}
        <span className="inline-block text-[11.5px] text-muted">{detail}</span>
      </th>
      {counts.map((value, index) => (
        <NumberCell key={index} value={value} format={formatCount} />
      ))}
      {rates.map((value, index) => (
        <NumberCell key={index} value={value} format={(rate) => formatRate(rate).replace('/s', '')} />
      ))}
    </tr>
  );
}

/** Every queue's numbers, with its consumers under it. */
export function NumbersTable({ status, vhost }: { status: VhostStatus; vhost: Document }): ReactNode {
  const [filter, setFilter] = useState('');
  const selected = useEditor(({ selection }) => selection[0]);
  const groups = useMemo(() => groupBy(status.groups, ({ queue }) => queue), [status]);
  const rows = useMemo(
    () =>
      status.queues.map((queue) => {
        const toRow = (node: RowProps['node'], rest: Omit<RowProps, 'id' | 'node'>): RowProps => ({
          id: nodeId(vhost, node),
          node,
          ...rest,
        });
        const { name, consumers, ready, unacked, publishRate, deliverRate, ackRate } = queue;
        const detail = [describeQueue(queue), consumers && plural(consumers, 'consumer')]
          .filter(Boolean)
          .join(' · ');
        return [
          toRow(
            { kind: 'queue', name },
            { label: name, detail, counts: [ready, unacked], rates: [publishRate, deliverRate, ackRate] },
          ),
          ...(groups.get(name) ?? []).map((group) =>
            toRow(
              { kind: 'consumer', name: group.name },
              {
                label: group.label,
                detail: describeGroup(group),
                counts: [null, group.autoAck ? null : group.unacked],
                rates: [null, null, group.autoAck ? null : group.ackRate],
              },
            ),
          ),
        ];
      }),
    [status, groups, vhost],
  );
  const wanted = filter.trim().toLowerCase();
  const matching = rows.filter((own) => own.some(({ node }) => node.name.toLowerCase().includes(wanted)));
  const shown = matching.filter((own, index) => index < MAX_QUEUES || own.some(({ id }) => id === selected));
  return (
    <section aria-label="Numbers" className="flex min-h-0 grow flex-col">
      <div className="flex items-center gap-3 px-3.5 py-2">
        <h2 className="heading whitespace-nowrap">Queues ({formatCount(rows.length)})</h2>
        <input
          type="search"
          aria-label="Filter queues and consumers"
          placeholder="Filter by name"
          className="input"
          value={filter}
          onChange={({ target }) => setFilter(target.value)}
        />
      </div>
      <div className="min-h-0 overflow-auto">
        <table className="w-full text-[12px]">
          <thead className="sticky top-0 bg-panel text-[11px] text-muted">
            <tr>
              <th className="py-1 pl-3.5 text-left font-medium">Queue and consumers</th>
              {COLUMNS.map(([label, title]) => (
                <th key={label} title={title} className="pr-2.5 text-right font-medium whitespace-nowrap">
                  {label}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {shown.flat().map((row) => (
              <Row key={row.id} {...row} />
            ))}
          </tbody>
        </table>
        <p className="border-t border-line px-3.5 py-2 text-[12px] text-muted">
          {matching.length === 0 && wanted !== '' && 'No name matches. '}
          {matching.length > MAX_QUEUES && `These are the deepest of ${plural(matching.length, 'queue')}. `}A
          dash is a number that RabbitMQ does not report.
        </p>
      </div>
    </section>
  );
}
