import { BaseEdge, EdgeLabelRenderer, useInternalNode, type Edge, type EdgeProps } from '@xyflow/react';
import clsx from 'clsx';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { arrowheadPath, curvePath, pointOnCurve } from '@/lib/diagram/geometry';
import type { GraphEdge } from '@/lib/semantics/graph/graph';
import { edgeCurve, type EdgeShape } from '../layout/edge-shapes';
import { edgeStroke } from '@/lib/diagram/edge-stroke';
import { measuredBox } from '../layout/geometry';
import { useHighlight } from '../view/highlight-store';
import { EdgeLabels } from './edge-labels';

export type FlowEdge = Edge<{ edge: GraphEdge; shape: EdgeShape; faded: boolean }, 'warren'>;

export function WarrenEdge({ id, source, target, data, selected }: EdgeProps<FlowEdge>): ReactNode {
  const { editor } = useWorkbench();
  const [from, to] = [measuredBox(useInternalNode(source)), measuredBox(useInternalNode(target))];
  const highlight = useHighlight(id);
  if (!from || !to || !data) return null;

  const { edge, shape, faded } = data;
  const curve = edgeCurve(edge, from, to, shape);
  const label = pointOnCurve(curve, shape.labelAt);
  const { colour, dashes } = edgeStroke(edge);
  return (
    <g
      data-lit={highlight}
      className={clsx(
        'in-focus-visible:text-focus!',
        faded ? 'opacity-15' : highlight === false && !selected && 'opacity-40',
      )}
      style={{ color: `var(--color-${selected || (highlight && !dashes) ? 'focus' : colour})` }}
    >
      <BaseEdge
        path={curvePath(curve)}
        style={{
          stroke: 'currentColor',
          strokeWidth: highlight ? 2.8 : selected ? 2.2 : 1.5,
          strokeDasharray: dashes,
          strokeLinecap: 'round',
        }}
      />
      <path d={arrowheadPath(curve)} fill="currentColor" />
      <EdgeLabelRenderer>
        <div
          className={clsx(
            'nodrag nopan pointer-events-auto absolute flex flex-col items-center gap-0.5 focus-within:z-10',
            faded && 'opacity-15',
          )}
          style={{ transform: `translate(-50%, -50%) translate(${label.x}px, ${label.y}px)` }}
          data-link={id}
          inert={faded}
          onPointerDown={() => editor.select([id])}
          // Otherwise the edge would take the focus from the label, and treat typed keys as commands.
          onClick={(event) => event.stopPropagation()}
          onKeyDown={(event) =>
            event.ctrlKey || event.metaKey || event.key === 'Escape' || event.stopPropagation()
          }
        >
          <EdgeLabels edge={edge} />
        </div>
      </EdgeLabelRenderer>
    </g>
  );
}
