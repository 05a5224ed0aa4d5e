import type { ReactNode } from 'react';
import { describeWait, remainingMs } from '@/components/features/canvas/nodes/countdown';
import { counterNoun, failureCounters } from '@/components/features/canvas/nodes/failure-counts';
import {
  heldMessagesOf,
  MAX_DETAILED_INSTANCES,
  MAX_HELD_CELLS,
} from '@/components/features/canvas/nodes/held-messages';
import { copyBadge } from '@/components/features/canvas/nodes/message-cell';
import {
  consumerChips,
  consumerStatus,
  describeIdleConsumer,
  formatStatusLine,
  producerChips,
  producerStatus,
  type StatusLine,
} from '@/components/features/canvas/nodes/node-text';
import { heldBackStatus, queueStatus } from '@/components/features/canvas/nodes/queue';
import { kindStyles } from '@/components/features/glossary/node-kinds';
import { useWorkbench } from '@/components/state/hooks';
import type { Size } from '@/lib/diagram/geometry';
import { queueChips } from '@/lib/diagram/queue-chips';
import { builtInExchanges } from '@/lib/document/identity';
import type { Consumer, Document, Exchange, Producer, Queue } from '@/lib/document/schema';
import type { CopyState } from '@/lib/events/run-state';
import { showsSafety } from '@/lib/playback/confirm-scheduler';
import type { NodeView } from '@/lib/playback/playback';
import type { GraphNode } from '@/lib/semantics/graph/graph';
import { queueSettings } from '@/lib/semantics/settings/effective-settings';
import { scopeOf } from '@/lib/semantics/settings/policy-scope';
import { SvgText, wrapText, type ThemeColours } from './svg-text';

// The nodes as plain SVG shapes and text. Slide programs cannot show HTML inside an SVG.

const CELL_STEP = 19;

interface SvgNodeProps extends Size {
  node: GraphNode;
  view?: NodeView;
  document: Document;
  colours: ThemeColours;
  time: number;
}

function SvgMessageCell({ copy, x, time }: { copy: CopyState; x: number; time?: number }): ReactNode {
  const { player } = useWorkbench();
  const { colour, letter } = player.keyStyles.of(copy.routingKey);
  const { expiresAt, queuedAt } = copy;
  const left =
    time === undefined || expiresAt === undefined ? 0 : (expiresAt - time) / (expiresAt - queuedAt) || 0;
  return (
    <g transform={`translate(${x} 38)`}>
      <rect width={16} height={22} rx={3} fill={colour} />
      <SvgText x={8} y={13} size={10} bold centred fill="#fff" text={letter} />
      {copyBadge(player, copy) && (
        <>
          <circle cx={14} r={5} fill="#18181b" />
          <SvgText x={14} y={3} size={8} centred fill="#fff" text={copyBadge(player, copy)} />
        </>
      )}
      {left > 0 && <rect y={17} width={16 * Math.min(1, left)} height={5} fill="#fcd34d" />}
    </g>
  );
}

function SvgQueue({ node, view, document, colours, time, width }: SvgNodeProps): ReactNode {
  const settings = queueSettings(node.item as Queue, scopeOf(document));
  const ready = view?.ready ?? 0;
  const counts =
    view?.cause && view.cause !== 'edit' ? 'deleted' : formatStatusLine(queueStatus(view, settings));
  const heldBack = view?.active
    ? heldBackStatus(view, settings).map((count) => formatStatusLine([count]))
    : [];
  const chips = queueChips(node.item as Queue, settings, scopeOf(document).profile)
    .filter(Boolean)
    .join(' · ');
  return (
    <>
      <rect x={11} y={35} width={width - 22} height={28} rx={6} fill={colours.well} />
      {view?.copies.slice(0, ready).map((copy, index) => (
        <SvgMessageCell key={copy.copy} copy={copy} x={width - 31 - index * CELL_STEP} time={time} />
      ))}
      {[counts, ...heldBack, ...wrapText(chips, width - 22, 11.5)].map((text, line) => (
        <SvgText key={line} x={11} y={81 + line * 19} fill={colours.muted} text={text} />
      ))}
    </>
  );
}

/** Lines of text aligned to the bottom of a node. */
function SvgFooter({
  status,
  chips,
  colours,
  width,
  height,
}: SvgNodeProps & { status: StatusLine[]; chips: (string | false)[] }): ReactNode {
  const settings = chips.filter(Boolean).join(' · ');
  const lines = [...status.map(formatStatusLine), ...(settings ? wrapText(settings, width - 22, 11.5) : [])];
  return lines.map((text, line) => (
    <SvgText
      key={line}
      x={11}
      y={height - 13 - (lines.length - 1 - line) * 16}
      maxWidth={width - 22}
      fill={colours.muted}
      text={text}
    />
  ));
}

function SvgProducer(props: SvgNodeProps): ReactNode {
  const { node, view, document, colours, width } = props;
  const producer = node.item as Producer;
  const { routing_key, keys, rotate_keys } = producer;
  const key = rotate_keys && keys.length > 0 ? `${keys.length} keys in turn` : routing_key || 'no key';
  const withSafety = showsSafety(document, producer);
  return (
    <>
      <rect x={11} y={35} width={width - 22} height={28} rx={6} fill="none" stroke={colours.edge} />
      <SvgText x={18} y={53} mono maxWidth={width - 36} fill={colours.ink} text={key} />
      <SvgText x={11} y={87} fill={colours.muted} text={`${view?.tallies.sent ?? 0} sent`} />
      <SvgFooter
        {...props}
        status={producerStatus(producer, withSafety, view)}
        chips={producerChips(producer, withSafety)}
      />
    </>
  );
}

function SvgWorkBar({
  view,
  instance,
  time,
  colours,
  ...box
}: Pick<SvgNodeProps, 'view' | 'time' | 'colours'> & {
  instance?: number;
  x: number;
  y: number;
  width: number;
}): ReactNode {
  const { player } = useWorkbench();
  const { copies, work } = heldMessagesOf(view, instance);
  const fraction =
    work && !work.contended ? Math.min(1, Math.max(0, (time - work.startedAt) / work.ms || 0)) : 0;
  return (
    <>
      <rect {...box} height={6} rx={3} fill={colours.well} />
      {fraction > 0 && copies[0] && (
        <rect
          {...box}
          width={box.width * fraction}
          height={6}
          rx={3}
          fill={player.keyStyles.of(copies[0].routingKey).colour}
        />
      )}
    </>
  );
}

function SvgHeldMessages({
  node,
  view,
  colours,
  time,
  width,
  instance,
}: SvgNodeProps & { instance?: number }): ReactNode {
  const { player } = useWorkbench();
  const consumer = node.item as Consumer;
  const held = heldMessagesOf(view, instance);
  const copies =
    consumer.mode === 'auto-ack' && view?.last ? [view.last] : held.copies.slice(0, MAX_HELD_CELLS);
  const left = instance === undefined ? 11 : 28;
  const x = left + 4 + copies.length * CELL_STEP;
  const isDown = remainingMs(view?.activity.down?.[instance ?? 1], time) > 0;
  const idle = isDown ? 'crashed' : view ? describeIdleConsumer(consumer, view, true) : 'waiting';
  return (
    <>
      {instance !== undefined && (
        <SvgText x={11} y={53} size={10.5} fill={colours.muted} text={String(instance)} />
      )}
      {copies.map((copy, index) => (
        <SvgMessageCell key={copy.copy} copy={copy} x={left + index * CELL_STEP} />
      ))}
      {copies[0] ? (
        <SvgText
          x={x}
          y={held.work ? 48 : 53}
          mono
          maxWidth={width - x - 11}
          fill={colours.ink}
          text={player.bodyOf(copies[0].message) ?? ''}
        />
      ) : (
        <SvgText x={left} y={53} fill={colours.muted} text={idle} />
      )}
      {held.work && <SvgWorkBar {...{ view, instance, time, colours, x }} y={54} width={width - x - 11} />}
    </>
  );
}

function SvgConsumer(props: SvgNodeProps): ReactNode {
  const { node, view, colours, time, width } = props;
  const consumer = node.item as Consumer;
  const count = consumer.mode === 'worker' ? consumer.instances : 1;
  const column = (width - 14) / 3;
  return (
    <>
      {Array.from({ length: count }, (_, index) =>
        count <= MAX_DETAILED_INSTANCES ? (
          <g key={index} transform={`translate(0 ${index * 30})`}>
            <SvgHeldMessages {...props} instance={count > 1 ? index + 1 : undefined} />
          </g>
        ) : (
          <SvgWorkBar
            key={index}
            {...{ view, time, colours }}
            instance={index + 1}
            x={11 + (index % 3) * column}
            y={40 + Math.floor(index / 3) * 16}
            width={column - 8}
          />
        ),
      )}
      <SvgFooter {...props} status={consumerStatus(consumer, view)} chips={consumerChips(consumer)} />
    </>
  );
}

const bodies = {
  queue: SvgQueue,
  producer: SvgProducer,
  consumer: SvgConsumer,
  exchange: undefined,
};

export function SvgNode(props: SvgNodeProps): ReactNode {
  const { player } = useWorkbench();
  const {
    node: { ref, item },
    view,
    colours,
    width,
    height,
  } = props;
  const [{ icon: Icon }, Body, isExchange] = [
    kindStyles[ref.kind],
    item && bodies[ref.kind],
    ref.kind === 'exchange',
  ];
  const type = isExchange
    ? ((item as Exchange | undefined)?.type ?? builtInExchanges.get(ref.name))
    : undefined;
  const tallies = failureCounters.flatMap(([tally]) =>
    view?.tallies[tally] ? `${view.tallies[tally]} ${counterNoun(tally, view.tallies[tally])}` : [],
  );
  const wait = view && describeWait(player, view.activity, props.time);
  const left = isExchange ? 15 : 11;
  return (
    <>
      <rect
        width={width}
        height={height}
        rx={isExchange ? height / 2 : 12}
        fill={colours[isExchange ? 'exchange-well' : 'panel']}
        stroke={colours[isExchange ? 'exchange-edge' : 'edge']}
      />
      <g transform={`translate(${left} 11)`}>
        <Icon size={14} color={colours[ref.kind]} fill={isExchange ? colours.exchange : 'none'} />
      </g>
      <SvgText
        x={left + 20}
        y={23}
        size={13}
        bold
        maxWidth={width - left - 28}
        fill={colours.ink}
        text={ref.name}
      />
      {Body ? (
        <Body {...props} />
      ) : (
        <SvgText
          x={left + 20}
          y={40}
          maxWidth={width - left - 28}
          fill={colours.muted}
          text={type ?? 'not declared'}
        />
      )}
      {wait && <SvgText x={4} y={tallies.length > 0 ? -23 : -7} bold fill={colours.caution} text={wait} />}
      {tallies.length > 0 && <SvgText x={4} y={-7} bold fill={colours.danger} text={tallies.join(' · ')} />}
    </>
  );
}
