import { Handle, Position, useConnection, type HandleProps } from '@xyflow/react';
import clsx from 'clsx';
import { Fragment, type ReactNode } from 'react';
import { KindIcon } from '@/components/features/glossary/node-kinds';
import { ProblemBadge } from '@/components/features/problems/problem-badge';
import { useRefusal } from '@/components/features/problems/refusal';
import { useWorkbench } from '@/components/state/hooks';
import type { NodeView } from '@/lib/playback/playback';
import type { GraphNode } from '@/lib/semantics/graph/graph';
import { canConnect } from '../editing/connect-nodes';
import { PORT_Y } from '../layout/geometry';
import { RefusalCard } from '../refusal/refusal-card';
import { FailureCounts } from './failure-counts';
import { ModelMarks } from './model-marks';
import type { StatusLine } from './node-text';

export interface NodeBodyProps<Item> {
  node: GraphNode;
  item: Item;
  selected: boolean;
}

interface NodeShellProps {
  node: GraphNode;
  view?: NodeView;
  selected: boolean;
  /** Draw a dashed outline, because the node is missing from the broker or from the document. */
  absent?: boolean;
  /**
   * A handle that the node's settings do not use. It is hidden instead of removed, so that React Flow still
   * measures it.
   */
  unusedHandle?: 'in' | 'main';
  unconnectable?: boolean;
  className?: string;
  children: ReactNode;
}

export const handleHints = {
  producer: { main: 'Drag to an exchange or a queue' },
  exchange: { main: 'Drag to a queue or an exchange to bind it', side: 'Drag to an alternate exchange' },
  queue: { main: 'Drag to a consumer', side: 'Drag to a dead-letter exchange or queue' },
  consumer: { main: 'Drag to an exchange or a queue to forward messages there' },
} satisfies Record<string, { main: string; side?: string }>;

/**
 * The parts that all nodes share: the outline, the handles, the failure counts, the problem badge and the
 * broker's refusal.
 */
export function NodeShell({
  node,
  view,
  selected,
  absent,
  unusedHandle,
  unconnectable,
  className,
  children,
}: NodeShellProps): ReactNode {
  const workbench = useWorkbench();
  const { kind, name } = node.ref;
  const { main, side }: { main: string; side?: string } = handleHints[kind];
  const isInvalidTarget = useConnection(
    (connection) =>
      connection.inProgress &&
      connection.fromNode.id !== node.id &&
      !canConnect(workbench, connection.fromHandle, node.id),
  );
  const refusal = useRefusal(node.id, view?.refusal);
  const handle = (id: NodeShellProps['unusedHandle']): Partial<HandleProps> => ({
    style: { top: `min(50%, ${PORT_Y}px)`, visibility: id === unusedHandle ? 'hidden' : undefined },
    isConnectable: id !== unusedHandle && !unconnectable,
  });
  return (
    <div
      data-kind={kind}
      data-name={name}
      data-vhost={node.ref.vhost}
      // Using a node's controls does not select it, so the inspector keeps what the user was reading.
      onClick={(event) =>
        (event.target as Element).closest('button, input, select, [role=menu]') && event.stopPropagation()
      }
      // React Flow would read Enter and Space on a button as selecting the node.
      onKeyDown={(event) => ['Enter', ' '].includes(event.key) && event.stopPropagation()}
      className={clsx(
        'group border shadow-xs transition-opacity',
        kind === 'exchange' ? 'rounded-full bg-exchange-well' : 'rounded-xl bg-panel px-2.5 py-2',
        refusal ? 'border-danger' : kind === 'exchange' ? 'border-exchange-edge' : 'border-edge',
        selected ? 'ring-2 ring-focus' : 'in-focus-visible:ring-2 in-focus-visible:ring-focus/50',
        (absent || (view?.refusal && !view.active && kind !== 'producer')) && 'border-dashed',
        isInvalidTarget && 'opacity-40',
        className,
      )}
    >
      {children}
      <Handle type="target" id="in" position={Position.Left} {...handle('in')} />
      <Handle type="source" id="main" position={Position.Right} title={main} {...handle('main')} />
      {side && (
        <Handle
          type="source"
          id="side"
          position={Position.Bottom}
          title={side}
          className={clsx(
            kind === 'queue' ? 'border-danger' : 'border-caution',
            !selected && 'opacity-50 group-hover:opacity-100',
          )}
        />
      )}
      {view && <FailureCounts tallies={view.tallies} activity={view.activity} />}
      <ProblemBadge id={node.id} />
      {refusal ? <RefusalCard refusal={refusal} /> : <ModelMarks id={node.id} />}
    </div>
  );
}

export function NodeTitle({ node: { ref }, children }: { node: GraphNode; children?: ReactNode }): ReactNode {
  const vhost = ref.vhost === '/' ? '' : ` in ${ref.vhost}`;
  // Long names tend to differ at the end, so they are cut in the middle.
  const letters = [...ref.name.replace(/\s/g, ' ')];
  const cut = letters.length > 16 ? -6 : letters.length;
  return (
    <div className="flex h-5 min-w-0 items-center gap-1.5">
      <KindIcon kind={ref.kind} />
      <span className="flex min-w-0 grow font-semibold whitespace-pre" title={ref.name + vhost}>
        <span className="overflow-hidden text-ellipsis">{letters.slice(0, cut).join('')}</span>
        {letters.slice(cut).join('')}
      </span>
      {children}
    </div>
  );
}

export function NodeFooter({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="mt-1.5 text-[11.5px] leading-4 text-muted [&_b]:font-semibold [&_b]:text-ink [&_b]:tabular-nums">
      {children}
    </div>
  );
}

export function StatusText({ parts }: { parts: StatusLine }): ReactNode {
  return parts.map((part, index) => (
    <Fragment key={index}>
      {index > 0 && ' · '}
      {typeof part === 'string' ? part : <Count value={part[0]} noun={part[1]} />}
    </Fragment>
  ));
}

export function StatusLines({ lines }: { lines: StatusLine[] }): ReactNode {
  if (lines.length === 0) return null;
  return (
    <NodeFooter>
      {lines.map((parts, line) => (
        <p key={line}>
          <StatusText parts={parts} />
        </p>
      ))}
    </NodeFooter>
  );
}

export function Chips({ chips }: { chips: (string | false | undefined)[] }): ReactNode {
  const shown = chips.filter((chip) => typeof chip === 'string');
  if (shown.length === 0) return null;
  return (
    <div className="mt-1.5 flex flex-wrap gap-1">
      {shown.map((chip) => (
        <span key={chip} title={chip} className="truncate rounded bg-well px-1.5 py-px text-[11px]">
          {chip}
        </span>
      ))}
    </div>
  );
}

export function Count({ value, noun }: { value: number | undefined; noun: string }): ReactNode {
  return (
    <span className="whitespace-nowrap">
      <b>{(value ?? 0).toLocaleString('en')}</b> {noun}
    </span>
  );
}
