import { Handle, Position, useUpdateNodeInternals, type Node, type NodeProps } from '@xyflow/react';
import clsx from 'clsx';
import { ChevronDown, ChevronRight } from 'lucide-react';
import { memo, useEffect, type ReactNode } from 'react';
import { ProblemBadge, SeverityIcon } from '@/components/features/problems/problem-badge';
import { useRefusal } from '@/components/features/problems/refusal';
import { useEditor, useNodeView, useWorkbench } from '@/components/state/hooks';
import type { Severity } from '@/lib/checks/problem';
import { frameId } from '@/lib/document/edits/vhosts';
import type { NodeKind } from '@/lib/document/schema';
import type { Fold } from '@/lib/overview/folds';
import { countKinds, shownName, type Item } from '@/lib/overview/items';
import type { PlacedItem } from '@/lib/overview/layout';
import { ITEM_HEIGHT } from '@/lib/overview/metrics';
import { ICONS } from '@/lib/overview/svg';
import { handleHints } from '../nodes/node-shell';
import { RefusalCard } from '../refusal/refusal-card';
import { useLiveReadings } from '../view/live-readings';

import { ItemControls } from './item-controls';
import { ItemCounts } from './item-counts';
import { overviewStore, toggleFold } from './overview-store';

export interface ItemData {
  item: PlacedItem;
  hasControls: boolean;
  isCrowded: boolean;
  /** In a large overview only the selected node has handles, because each one slows panning. */
  hasHandles: boolean;
  /** The worst problem of its nodes. */
  severity?: Severity;
}

export type OverviewNode = Node<{ line: ItemData } | { vhost: string; fold?: Fold }, 'line'>;

export function ItemIcon({ kind }: Pick<Item, 'kind'>): ReactNode {
  const { d, colour, isFilled } = ICONS[kind];
  return (
    <svg width={12} height={12} className="shrink-0" style={{ color: `var(--color-${colour})` }} aria-hidden>
      <path
        d={d}
        stroke="currentColor"
        strokeWidth={1.2}
        strokeLinejoin="round"
        fill={isFilled ? 'currentColor' : 'none'}
      />
    </svg>
  );
}

const chipClasses = {
  muted: 'bg-ink/5 text-muted',
  ink: 'bg-ink/8 font-semibold',
  danger: 'bg-danger-well font-semibold text-danger',
  caution: 'bg-caution-well font-semibold text-caution',
  queue: 'bg-queue/8 font-semibold text-queue',
};

function Handles({
  id,
  kind,
  isLate,
  isSelected,
}: {
  id: string;
  kind: NodeKind;
  isLate: boolean;
  isSelected: boolean;
}): ReactNode {
  const update = useUpdateNodeInternals();
  useEffect(() => void (isLate && update(id)), [update, id, isLate]);
  const { main, side }: { main: string; side?: string } = handleHints[kind];
  const shown = clsx('after:-inset-1', !isSelected && 'opacity-0 group-hover:opacity-100');
  return (
    <>
      {kind !== 'producer' && <Handle type="target" id="in" position={Position.Left} className={shown} />}
      <Handle type="source" id="main" position={Position.Right} title={main} className={shown} />
      {side && (
        <Handle
          type="source"
          id="side"
          position={Position.Bottom}
          title={side}
          className={clsx(
            'after:-inset-0.5',
            kind === 'queue' ? 'border-danger' : 'border-caution',
            !isSelected && 'invisible group-hover:visible',
          )}
        />
      )}
    </>
  );
}

/** The broker's refusal of a node, and the badge of its problems. */
function NodeMarks({ id, hasProblems }: { id: string; hasProblems: boolean }): ReactNode {
  const refusal = useRefusal(id, useNodeView(id)?.refusal);
  return (
    <>
      {refusal && (
        <span className="pointer-events-none absolute -inset-px rounded-[inherit] border border-danger" />
      )}
      {refusal && <RefusalCard refusal={refusal} />}
      {hasProblems && (
        <span className="contents [&>button]:-top-2 [&>button]:-right-2.5 [&>button]:h-4.5 [&>button]:min-w-4.5 [&>button]:px-0.5 [&_svg]:size-3">
          <ProblemBadge id={id} />
        </span>
      )}
    </>
  );
}

function Line({
  item,
  hasControls,
  hasHandles,
  isCrowded,
  severity,
  selected,
}: ItemData & { selected: boolean }): ReactNode {
  const workbench = useWorkbench();
  const { id, kind, name, fold, nodes } = item;
  const node = fold ? undefined : nodes[0];
  const warning = useLiveReadings(
    ({ readings }) => readings && nodes.map((own) => readings.get(own.id)?.warning).find(Boolean),
  );
  const isWatched = useLiveReadings(({ readings }) => readings !== undefined);
  const hover = (hovered?: string): void => overviewStore(workbench).setState({ hovered });
  return (
    <div
      data-kind={fold?.type ?? kind}
      data-name={kind === 'note' ? undefined : name}
      data-vhost={nodes[0]?.ref.vhost}
      data-warning={warning && ''}
      data-wraps={item.height > ITEM_HEIGHT || undefined}
      // Using a line's controls does not select it, so the inspector keeps what the user was reading.
      onClick={(event) =>
        (event.target as Element).closest('button, input, [role=menu]') && event.stopPropagation()
      }
      onKeyDown={(event) => ['Enter', ' '].includes(event.key) && event.stopPropagation()}
      onPointerEnter={fold && (() => hover(id))}
      onPointerLeave={fold && (() => hover())}
      className={clsx(
        'group flex size-full cursor-pointer items-center gap-1 border pr-[5px] pl-[7px] text-[12px] leading-4 whitespace-pre [text-rendering:geometricPrecision]',
        'data-wraps:flex-wrap data-wraps:content-center data-wraps:justify-end data-wraps:gap-y-0.5',
        kind === 'exchange'
          ? 'rounded-xl bg-exchange-well'
          : kind === 'note'
            ? 'rounded-md bg-note'
            : 'rounded-md bg-panel',
        item.isUndeclared
          ? 'border-dashed border-danger'
          : warning
            ? 'border-caution'
            : kind === 'exchange'
              ? 'border-exchange-edge'
              : 'border-edge',
        fold && 'shadow-[2px_2px_0_var(--color-canvas),3px_3px_0_var(--color-wire)] hover:border-focus',
        selected ? 'ring-2 ring-focus' : 'in-focus-visible:ring-2 in-focus-visible:ring-focus/50',
      )}
    >
      <span className="mr-auto flex items-center gap-1.5 in-data-wraps:max-w-full">
        <ItemIcon kind={kind} />
        <span
          title={name}
          className="font-semibold in-data-wraps:min-w-0 in-data-wraps:wrap-anywhere in-data-wraps:whitespace-pre-wrap"
        >
          {shownName(item)}
        </span>
      </span>
      <ItemCounts item={item} isCrowded={isCrowded} />
      {item.chips.map(({ text, colour, title }, index) => (
        <span key={index} title={title} className={clsx('rounded px-1 text-[11px]', chipClasses[colour])}>
          {text}
        </span>
      ))}
      {hasControls && <ItemControls item={item} />}
      {fold && (
        <button
          type="button"
          aria-label={`Expand ${name}`}
          aria-expanded={false}
          title={`Expand ${countKinds(nodes)}`}
          className="nodrag flex shrink-0 text-muted before:absolute before:inset-0"
          onClick={() => toggleFold(workbench, fold, false)}
        >
          <ChevronRight size={12} aria-hidden />
        </button>
      )}
      {node && !isWatched && (hasHandles || selected) && (
        <Handles id={id} kind={node.ref.kind} isLate={!hasHandles} isSelected={selected} />
      )}
      {node && !isWatched && <NodeMarks id={id} hasProblems={severity !== undefined} />}
      {(warning || (fold && severity)) && (
        <span
          title={warning ?? 'Some of its nodes have problems'}
          className="absolute -top-2 -right-2.5 flex rounded-full border border-edge bg-panel p-0.5 [&>svg]:mt-0 [&>svg]:size-3"
        >
          <SeverityIcon severity={warning ? 'warning' : (severity ?? 'warning')} />
        </span>
      )}
    </div>
  );
}

/** A vhost's frame. Only its header takes pointer events, so that the area inside still behaves as canvas. */
function Frame({ vhost, fold }: { vhost: string; fold?: Fold }): ReactNode {
  const workbench = useWorkbench();
  const id = frameId(vhost);
  const selected = useEditor(({ selection }) => selection.includes(id));
  const outage = useNodeView(id)?.activity.outage;
  return (
    <div
      data-kind="vhost"
      data-name={vhost}
      className={clsx(
        'size-full rounded-xl border',
        outage ? 'border-dashed border-danger' : selected ? 'border-focus' : 'border-edge',
      )}
    >
      <div className="pointer-events-auto flex h-7.5 w-fit items-center gap-1 pl-3 text-[12px] whitespace-pre">
        <button
          type="button"
          aria-label={`Vhost ${vhost}`}
          className="flex h-6 min-w-6 items-center gap-1.5 font-semibold"
          onClick={() => workbench.editor.select([id])}
        >
          <ItemIcon kind="vhost" />
          {vhost}
        </button>
        {fold && (
          <button
            type="button"
            aria-label={`Collapse ${vhost}`}
            aria-expanded
            title="Collapse this vhost"
            className="rounded p-1.5 text-muted hover:bg-well"
            onClick={() => toggleFold(workbench, fold, true)}
          >
            <ChevronDown size={12} aria-hidden />
          </button>
        )}
        {outage && <span className="font-medium text-danger">Its broker is down</span>}
      </div>
    </div>
  );
}

export const ItemNode = memo(function ItemNode({ data, selected }: NodeProps<OverviewNode>): ReactNode {
  return 'line' in data ? <Line {...data.line} selected={selected} /> : <Frame {...data} />;
});
