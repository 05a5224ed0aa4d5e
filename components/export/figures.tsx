import type { ReactNode } from 'react';
import { predeclared } from '@/lib/document/identity';
import type { Consumer, Document, Exchange, Producer, Queue } from '@/lib/document/schema';
import type { GraphNode } from '@/lib/routing/graph';
import { queueSettings } from '@/lib/routing/settings';
import { showsSafety } from '@/lib/trace/answers';
import type { NodeView } from '@/lib/trace/picture';
import type { CopyState } from '@/lib/trace/state';
import type { Size } from '../canvas/geometry';
import { signOf } from '../canvas/nodes/cell';
import {
  consumerChips,
  consumerFacts,
  factsText,
  idleWords,
  producerChips,
  producerFacts,
  type Facts,
} from '../canvas/nodes/facts';
import { handOf, HELD_CELLS, ROOMY_INSTANCES } from '../canvas/nodes/hands';
import { chipsOf, queueFacts } from '../canvas/nodes/queue';
import { mishaps, nounOf } from '../canvas/nodes/tallies';
import { leftOf, waitWords } from '../canvas/nodes/waits';
import { player } from '../run/player';
import { kinds } from '../ui/kinds';
import { Label, wrap, type Paints } from './lettering';

// The nodes as plain SVG shapes and text. Slide programs cannot show HTML inside an SVG.

const CELL_STEP = 19;

interface FigureProps extends Size {
  node: GraphNode;
  view?: NodeView;
  document: Document;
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

function QueueFigure({ node, view, document, paints, time, width }: FigureProps): ReactNode {
  const settings = queueSettings(node.item as Queue, document.policies);
  const ready = view?.ready ?? 0;
  const counts = view?.cause && view.cause !== 'edit' ? 'deleted' : factsText(queueFacts(view, settings));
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

/** Lines of text aligned to the bottom of a node. */
function Foot({
  facts,
  chips,
  paints,
  width,
  height,
}: FigureProps & { facts: Facts[]; chips: (string | false)[] }): ReactNode {
  const settings = chips.filter(Boolean).join(' · ');
  const lines = [...facts.map(factsText), ...(settings ? wrap(settings, width - 22, 11.5) : [])];
  return lines.map((text, line) => (
    <Label
      key={line}
      x={11}
      y={height - 13 - (lines.length - 1 - line) * 16}
      most={width - 22}
      fill={paints.muted}
      text={text}
    />
  ));
}

function ProducerFigure(props: FigureProps): ReactNode {
  const { node, view, document, paints, width } = props;
  const producer = node.item as Producer;
  const { routing_key, keys, rotate_keys } = producer;
  const key = rotate_keys && keys.length > 0 ? `${keys.length} keys in turn` : routing_key || 'no key';
  const withSafety = showsSafety(document, producer);
  return (
    <>
      <rect x={11} y={35} width={width - 22} height={28} rx={6} fill="none" stroke={paints.edge} />
      <Label x={18} y={53} mono most={width - 36} fill={paints.ink} text={key} />
      <Label x={11} y={87} fill={paints.muted} text={`${view?.tallies.sent ?? 0} sent`} />
      <Foot
        {...props}
        facts={producerFacts(producer, withSafety, view)}
        chips={producerChips(producer, withSafety)}
      />
    </>
  );
}

function WorkFigure({
  view,
  instance,
  time,
  paints,
  ...box
}: Pick<FigureProps, 'view' | 'time' | 'paints'> & {
  instance?: number;
  x: number;
  y: number;
  width: number;
}): ReactNode {
  const { copies, work } = handOf(view, instance);
  const share =
    work && !work.contended ? Math.min(1, Math.max(0, (time - work.startedAt) / work.ms || 0)) : 0;
  return (
    <>
      <rect {...box} height={6} rx={3} fill={paints.well} />
      {share > 0 && copies[0] && (
        <rect
          {...box}
          width={box.width * share}
          height={6}
          rx={3}
          fill={player.keys.of(copies[0].routingKey).colour}
        />
      )}
    </>
  );
}

function HandFigure({
  node,
  view,
  paints,
  time,
  width,
  instance,
}: FigureProps & { instance?: number }): ReactNode {
  const consumer = node.item as Consumer;
  const hand = handOf(view, instance);
  const copies = consumer.mode === 'auto-ack' && view?.last ? [view.last] : hand.copies.slice(0, HELD_CELLS);
  const left = instance === undefined ? 11 : 28;
  const x = left + 4 + copies.length * CELL_STEP;
  const isDown = leftOf(view?.doings.down?.[instance ?? 1], time) > 0;
  const idle = isDown ? 'crashed' : view ? idleWords(consumer, view, true) : 'waiting';
  return (
    <>
      {instance !== undefined && (
        <Label x={11} y={53} size={10.5} fill={paints.muted} text={String(instance)} />
      )}
      {copies.map((copy, index) => (
        <Cell key={copy.copy} copy={copy} x={left + index * CELL_STEP} />
      ))}
      {copies[0] ? (
        <Label
          x={x}
          y={hand.work ? 48 : 53}
          mono
          most={width - x - 11}
          fill={paints.ink}
          text={player.bodyOf(copies[0].message) ?? ''}
        />
      ) : (
        <Label x={left} y={53} fill={paints.muted} text={idle} />
      )}
      {hand.work && <WorkFigure {...{ view, instance, time, paints, x }} y={54} width={width - x - 11} />}
    </>
  );
}

function ConsumerFigure(props: FigureProps): ReactNode {
  const { node, view, paints, time, width } = props;
  const consumer = node.item as Consumer;
  const count = consumer.mode === 'worker' ? consumer.instances : 1;
  const column = (width - 14) / 3;
  return (
    <>
      {Array.from({ length: count }, (_, index) =>
        count <= ROOMY_INSTANCES ? (
          <g key={index} transform={`translate(0 ${index * 30})`}>
            <HandFigure {...props} instance={count > 1 ? index + 1 : undefined} />
          </g>
        ) : (
          <WorkFigure
            key={index}
            {...{ view, time, paints }}
            instance={index + 1}
            x={11 + (index % 3) * column}
            y={40 + Math.floor(index / 3) * 16}
            width={column - 8}
          />
        ),
      )}
      <Foot {...props} facts={consumerFacts(consumer, view)} chips={consumerChips(consumer)} />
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
    view?.tallies[tally] ? `${view.tallies[tally]} ${nounOf(tally, view.tallies[tally])}` : [],
  );
  const wait = view && waitWords(view.doings, props.time);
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
      {wait && <Label x={4} y={tallies.length > 0 ? -23 : -7} bold fill={paints.caution} text={wait} />}
      {tallies.length > 0 && <Label x={4} y={-7} bold fill={paints.danger} text={tallies.join(' · ')} />}
    </>
  );
}
