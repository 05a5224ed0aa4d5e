import type { ReactNode } from 'react';
import { predeclared } from '@/lib/document/identity';
import type { Consumer, Exchange, Policy, Producer, Queue } from '@/lib/document/schema';
import type { GraphNode } from '@/lib/routing/graph';
import { queueSettings } from '@/lib/routing/settings';
import type { NodeView } from '@/lib/trace/picture';
import type { CopyState } from '@/lib/trace/state';
import type { Size } from '../canvas/geometry';
import { signOf } from '../canvas/nodes/cell';
import { chipsOf, readyIn } from '../canvas/nodes/queue';
import { mishaps } from '../canvas/nodes/tallies';
import { player } from '../run/player';
import { kinds } from '../ui/kinds';
import { Label, wrap, type Paints } from './lettering';

// The nodes as plain shapes and text, which any program that reads SVG can show.

const CELL_STEP = 19;

interface FigureProps extends Size {
  node: GraphNode;
  view?: NodeView;
  policies: Policy[];
  paints: Paints;
  time: number;
}

function Cell({ copy, x, time }: { copy: CopyState; x: number; time?: number }): ReactNode {
  const { colour, letter } = player.keys.of(copy.routingKey);
  const { expiresAt, queuedAt } = copy;
  const left =
    time === undefined || expiresAt === undefined ? 0 : (expiresAt - time) / (expiresAt - queuedAt) || 0;
  return (
    <g transform={`translate(${x} 38)`}>
      <rect width={16} height={22} rx={3} fill={colour} />
      <Label x={8} y={13} size={10} bold centred fill="#fff" text={letter} />
      {signOf(copy) && (
        <>
          <circle cx={14} r={5} fill="#18181b" />
          <Label x={14} y={3} size={8} centred fill="#fff" text={signOf(copy)} />
        </>
      )}
      {left > 0 && <rect y={17} width={16 * Math.min(1, left)} height={5} fill="#fcd34d" />}
    </g>
  );
}

function QueueFigure({ node, view, policies, paints, time, width }: FigureProps): ReactNode {
  const settings = queueSettings(node.item as Queue, policies);
  const ready = readyIn(view, settings);
  const counts =
    view?.cause && view.cause !== 'edit' ? 'deleted' : `${ready} ready · ${view?.unacked ?? 0} unacked`;
  const chips = chipsOf(node.item as Queue, settings)
    .filter(Boolean)
    .join(' · ');
  return (
    <>
      <rect x={11} y={35} width={width - 22} height={28} rx={6} fill={paints.well} />
      {view?.copies.slice(0, ready).map((copy, index) => (
        <Cell key={copy.copy} copy={copy} x={width - 31 - index * CELL_STEP} time={time} />
      ))}
      {[counts, ...wrap(chips, width - 22, 11.5)].map((text, line) => (
        <Label key={line} x={11} y={81 + line * 19} fill={paints.muted} text={text} />
      ))}
    </>
  );
}

function ProducerFigure({ node, view, paints, width }: FigureProps): ReactNode {
  const { routing_key, keys, rotate_keys } = node.item as Producer;
  const key = rotate_keys && keys.length > 0 ? `${keys.length} keys in turn` : routing_key || 'no key';
  return (
    <>
      <rect x={11} y={35} width={width - 22} height={28} rx={6} fill="none" stroke={paints.edge} />
      <Label x={18} y={53} mono most={width - 36} fill={paints.ink} text={key} />
      <Label x={11} y={87} fill={paints.muted} text={`${view?.tallies.sent ?? 0} sent`} />
    </>
  );
}

function ConsumerFigure({ node, view, paints, width }: FigureProps): ReactNode {
  const { mode, prefetch } = node.item as Consumer;
  const copies = view?.last ? [view.last] : (view?.copies.slice(0, 4) ?? []);
  const x = 15 + copies.length * CELL_STEP;
  const body = copies[0] && player.bodyOf(copies[0].message);
  const limit = prefetch > 0 ? `prefetch ${prefetch}` : 'no prefetch limit';
  const footer =
    mode === 'auto-ack'
      ? `auto-ack · ${view?.tallies.received ?? 0} received`
      : `${limit} · ${view?.tallies.acked ?? 0} acked`;
  return (
    <>
      {copies.map((copy, index) => (
        <Cell key={copy.copy} copy={copy} x={11 + index * CELL_STEP} />
      ))}
      {body ? (
        <Label x={x} y={53} mono most={width - x - 11} fill={paints.ink} text={body} />
      ) : (
        copies.length === 0 && (
          <Label x={11} y={53} fill={paints.muted} text={view && !view.active ? 'stopped' : 'waiting'} />
        )
      )}
      <Label x={11} y={81} most={width - 22} fill={paints.muted} text={footer} />
    </>
  );
}

const figures = {
  queue: QueueFigure,
  producer: ProducerFigure,
  consumer: ConsumerFigure,
  exchange: undefined,
};

export function NodeFigure(props: FigureProps): ReactNode {
  const {
    node: { ref, item },
    view,
    paints,
    width,
    height,
  } = props;
  const [{ icon: Icon }, Figure, isExchange] = [
    kinds[ref.kind],
    item && figures[ref.kind],
    ref.kind === 'exchange',
  ];
  const type = isExchange ? ((item as Exchange | undefined)?.type ?? predeclared.get(ref.name)) : undefined;
  const tallies = mishaps.flatMap(([tally]) =>
    view?.tallies[tally] ? `${view.tallies[tally]} ${tally}` : [],
  );
  const left = isExchange ? 15 : 11;
  return (
    <>
      <rect
        width={width}
        height={height}
        rx={isExchange ? height / 2 : 12}
        fill={paints[isExchange ? 'exchange-well' : 'panel']}
        stroke={paints[isExchange ? 'exchange-edge' : 'edge']}
      />
      <g transform={`translate(${left} 11)`}>
        <Icon size={14} color={paints[ref.kind]} fill={isExchange ? paints.exchange : 'none'} />
      </g>
      <Label x={left + 20} y={23} size={13} bold most={width - left - 28} fill={paints.ink} text={ref.name} />
      {Figure ? (
        <Figure {...props} />
      ) : (
        <Label
          x={left + 20}
          y={40}
          most={width - left - 28}
          fill={paints.muted}
          text={type ?? 'not declared'}
        />
      )}
      {tallies.length > 0 && <Label x={4} y={-7} bold fill={paints.danger} text={tallies.join(' · ')} />}
    </>
  );
}
