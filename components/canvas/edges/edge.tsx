import { BaseEdge, EdgeLabelRenderer, useInternalNode, type Edge, type EdgeProps } from '@xyflow/react';
import clsx from 'clsx';
import type { ReactNode } from 'react';
import type { GraphLink } from '@/lib/routing/graph';
import { select } from '../../editor/store';
import { arrowOf, boxOf, curveBetween, pathOf, pointOn } from '../geometry';
import { Labels } from './labels';

export type FlowEdge = Edge<{ link: GraphLink; labelAt: number }, 'warren'>;

const strokes: Partial<Record<GraphLink['kind'], { colour: string; dashes: string }>> = {
  'dead-letter': { colour: 'text-danger', dashes: '6 5' },
  alternate: { colour: 'text-caution', dashes: '2 5' },
};

export function WarrenEdge({ id, source, target, data, selected }: EdgeProps<FlowEdge>): ReactNode {
  const [from, to] = [boxOf(useInternalNode(source)), boxOf(useInternalNode(target))];
  if (!from || !to || !data) return null;
  const { link } = data;
  const curve = curveBetween(link.kind, from, to);
  const label = pointOn(curve, data.labelAt);
  const stroke = strokes[link.kind];
  return (
    <g
      className={selected ? 'text-focus' : clsx(stroke?.colour ?? 'text-wire', 'in-focus-visible:text-focus')}
    >
      <BaseEdge
        path={pathOf(curve)}
        style={{
          stroke: 'currentColor',
          strokeWidth: selected ? 2.2 : 1.5,
          strokeDasharray: stroke?.dashes,
          strokeLinecap: 'round',
        }}
      />
      <path d={arrowOf(curve)} fill="currentColor" />
      <EdgeLabelRenderer>
        <div
          className="nodrag nopan pointer-events-auto absolute flex flex-col items-center gap-0.5 focus-within:z-10"
          style={{ transform: `translate(-50%, -50%) translate(${label.x}px, ${label.y}px)` }}
          data-link={id}
          onPointerDown={() => select([id])}
          // The edge would take the focus back from the label, and read its keys as commands.
          onClick={(event) => event.stopPropagation()}
          onKeyDown={(event) => event.stopPropagation()}
        >
          <Labels link={link} />
        </div>
      </EdgeLabelRenderer>
    </g>
  );
}
