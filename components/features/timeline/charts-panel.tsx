import clsx from 'clsx';
import { useSyncExternalStore, type ReactNode } from 'react';
import { useDisplayedDocument } from '@/components/features/canvas/view/displayed-document';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { useEditor, useLayout, useShownPosition, useWorkbench } from '@/components/state/hooks';
import type { Player } from '@/components/state/playback/player';
import { EmptyState } from '@/components/ui/prose';
import { isAutoAck } from '@/lib/document/consumer';
import {
  counts,
  countSpans,
  meanSeconds,
  peakOf,
  percentages,
  percentileSeconds,
  rates,
  rateSpans,
  secondSpans,
  type ChartValues,
} from '@/lib/playback/chart-series';
import type { MetricsRecorder } from '@/lib/playback/metrics-recorder';
import type { LogMoment } from '@/lib/playback/time-series';
import { Chart, MAX_LINES, type ChartLine, type ChartProps } from './chart';

/** The charts advance this often even without new events, so that a rate falls to 0. */
const TICK_MS = 500;

const currentTick = (player: Player): number =>
  Math.floor(player.playback.playhead / TICK_MS / Math.max(1, player.playhead.speed));

const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const tenths = new Intl.NumberFormat('en', { maximumFractionDigits: 1 });
const thousandths = new Intl.NumberFormat('en', { maximumFractionDigits: 3 });

function createLine(
  name: string,
  values: ChartValues,
  format: Intl.NumberFormat,
  latest = values.at(-1),
): ChartLine {
  return { name, values, latest: typeof latest === 'number' ? format.format(latest) : '–' };
}

/** A duration is measured only when a message leaves, so the legend keeps the last one. */
const durationLine = (name: string, values: ChartValues): ChartLine =>
  createLine(
    name,
    values,
    thousandths,
    values.findLast((value) => value !== null),
  );

interface ChartedNode<Tracks> {
  name: string;
  tracks: Tracks;
}

/**
 * The nodes to chart: the selected nodes, or else all nodes. If there are more than `MAX_LINES`, those with
 * the highest score.
 */
function useChartedNodes<Tracks>(
  all: ReadonlyMap<string, Tracks>,
  score: (tracks: Tracks) => number,
): { shown: ChartedNode<Tracks>[]; isTruncated: boolean } {
  const { nodes } = useDisplayedDocument(placedGraphOf);
  const selection = useEditor((state) => state.selection);
  const drawn = [...all].filter(([id]) => nodes.has(id));
  const selected = drawn.filter(([id]) => selection.includes(id));
  const wanted = (selected.length > 0 ? selected : drawn).map(([id, tracks]) => ({
    name: nodes.get(id)?.ref.name ?? '',
    tracks,
  }));
  if (wanted.length <= MAX_LINES) return { shown: wanted, isTruncated: false };
  const scored = wanted.map((node) => ({ ...node, score: score(node.tracks) }));
  return { shown: scored.sort((a, b) => b.score - a.score).slice(0, MAX_LINES), isTruncated: true };
}

function useCharts(meter: MetricsRecorder, moment: LogMoment): ChartProps[] {
  const [fine, coarse] = [countSpans(meter.since, moment), secondSpans(meter.since, moment)];
  const moving = rateSpans(meter.since, moment);
  const queues = useChartedNodes(
    meter.queues,
    ({ ready, unacked }) => peakOf(ready, moment) + peakOf(unacked, moment),
  );
  const workers = useChartedNodes(meter.workers, (track) => percentages(track, coarse.slice(-1))[0] ?? 0);
  const hasAcks = useDisplayedDocument(({ consumers }) => consumers.some((consumer) => !isAutoAck(consumer)));
  const { median, p95 } = percentileSeconds(
    queues.shown.map(({ tracks }) => tracks.acks),
    coarse,
  );
  const charts: (ChartProps | false)[] = [
    {
      title: `Ready messages${queues.isTruncated ? ` (the ${MAX_LINES} deepest queues; select others)` : ''}`,
      hint: 'Messages that wait in the queue for a consumer.',
      spans: fine,
      lines: queues.shown.map(({ name, tracks }) => createLine(name, counts(tracks.ready, fine), whole)),
      scale: 'count',
    },
    hasAcks && {
      title: 'Unacked messages',
      hint: 'Messages that a consumer has received and not yet acked. There is no number for a queue that another application reads.',
      spans: fine,
      lines: queues.shown.map(({ name, tracks }) => createLine(name, counts(tracks.unacked, fine), whole)),
      scale: 'count',
    },
    {
      title: 'Messages a second',
      hint: 'In the whole run, over the second before each point.',
      spans: moving,
      lines: [...meter.flows]
        .filter(([name, track]) => name !== 'died' || track.countUpTo(moment) > 0)
        .map(([name, track]) => createLine(name, rates(track, moving), tenths)),
      scale: 'rate',
    },
    {
      title: 'Seconds in queue',
      hint: 'The mean time from entering the queue to being delivered, expiring or overflowing. Time spent waiting at a consumer is not included.',
      spans: coarse,
      lines: queues.shown.map(({ name, tracks }) => durationLine(name, meanSeconds(tracks.waits, coarse))),
      scale: 'seconds',
    },
    hasAcks && {
      title: 'Seconds from publish to ack',
      hint: 'For the charted queues together. Half of the messages took at most the median, and 95% at most p95.',
      spans: coarse,
      lines: [durationLine('median', median), durationLine('p95', p95)],
      scale: 'seconds',
    },
    workers.shown.length > 0 && {
      title: `Workers busy, in %${workers.isTruncated ? ` (the ${MAX_LINES} busiest; select others)` : ''}`,
      hint: 'The share of the time that a worker spends working, over all its instances.',
      spans: coarse,
      lines: workers.shown.map(({ name, tracks }) => createLine(name, percentages(tracks, coarse), whole)),
      scale: 'percent',
    },
  ];
  return charts.filter((chart) => chart !== false);
}

function Charts({ metrics }: { metrics: MetricsRecorder }): ReactNode {
  const { player } = useWorkbench();
  useSyncExternalStore(player.onFrame, () => currentTick(player));
  const isTall = useLayout((state) => state.tallPanel);
  const charts = useCharts(metrics, player.playback.moment);
  return (
    <div
      tabIndex={0}
      className={clsx(
        'grid min-h-0 grow gap-x-2 overflow-y-auto px-3.5 -outline-offset-2',
        isTall ? 'desk:grid-cols-3' : 'desk:grid-cols-[repeat(auto-fit,minmax(10rem,1fr))]',
      )}
    >
      {charts.map((chart) => (
        <Chart key={chart.hint} {...chart} since={metrics.since} />
      ))}
    </div>
  );
}

/** Charts of the run over broker time, up to the position in the log that the canvas shows. */
export default function ChartsPanel(): ReactNode {
  const { timeline, position } = useShownPosition();
  if (!timeline.metrics || (position === 0 && !timeline.isPartial))
    return <EmptyState>Nothing to chart yet. Send some messages.</EmptyState>;
  return <Charts metrics={timeline.metrics} />;
}
