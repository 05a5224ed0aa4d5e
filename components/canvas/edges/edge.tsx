import { BaseEdge, EdgeLabelRenderer, useInternalNode, type Edge, type EdgeProps } from '@xyflow/react';
import clsx from 'clsx';
import type { ReactNode } from 'react';
import type { GraphLink } from '@/lib/routing/graph';
import { select } from '../../editor/store';
import { arrowOf, boxOf, pathOf, pointOn } from '../geometry';
import { useLight } from '../lights';
import { Labels } from './labels';
import { curveOf, type Route } from './routes';

export type FlowEdge = Edge<{ link: GraphLink; route: Route; faded: boolean }, 'warren'>;

/** An edge's colour, as a name from the theme, and its dash pattern. */
export function strokeOf({ kind, role }: GraphLink): { colour: string; dashes?: string } {
  if (role === 'retry' || role === 'park') return { colour: 'caution' };
  if (kind === 'shovel') return { colour: 'queue', dashes: '12 5' };
  if (kind === 'dead-letter') return { colour: 'danger', dashes: '6 5' };
  return kind === 'alternate' ? { colour: 'caution', dashes: '2 5' } : { colour: 'wire' };
}

export function WarrenEdge({ id, source, target, data, selected }: EdgeProps<FlowEdge>): ReactNode {
  const [from, to] = [boxOf(useInternalNode(source)), boxOf(useInternalNode(target))];
  const lit = useLight(id);
  if (!from || !to || !data) return null;

  const { link, route, faded } = data;
  const curve = curveOf(link, from, to, route);
  const label = pointOn(curve, route.labelAt);
  const { colour, dashes } = strokeOf(link);
  return (
    <g
      data-lit={lit}
      className={clsx(
        'in-focus-visible:text-focus!',
        faded ? 'opacity-15' : lit === false && !selected && 'opacity-40',
      )}
      style={{ color: `var(--color-${selected || (lit && !dashes) ? 'focus' : colour})` }}
    >
      <BaseEdge
        path={pathOf(curve)}
        style={{
          stroke: 'currentColor',
          strokeWidth: lit ? 2.8 : selected ? 2.2 : 1.5,
          strokeDasharray: dashes,
          strokeLinecap: 'round',
        }}
      />
      <path d={arrowOf(curve)} fill="currentColor" />
      <EdgeLabelRenderer>
        <div
          className={clsx(
            'nodrag nopan pointer-events-auto absolute flex flex-col items-center gap-0.5 focus-within:z-10',
            faded && 'opacity-15',
          )}
          style={{ transform: `translate(-50%, -50%) translate(${label.x}px, ${label.y}px)` }}
          data-link={id}
          inert={faded}
          onPointerDown={() => select([id])}
          // Otherwise the edge would take the focus from the label, and treat typed keys as commands.
          onClick={(event) => event.stopPropagation()}
          onKeyDown={(event) =>
            event.ctrlKey || event.metaKey || event.key === 'Escape' || event.stopPropagation()
          }
        >
          <Labels link={link} />
        </div>
      </EdgeLabelRenderer>
    </g>
  );
}
