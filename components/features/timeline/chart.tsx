import { useEffect, useRef, type ReactNode } from 'react';
import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { useTheme } from '@/components/state/preferences';
import { themeColour } from '@/components/ui/media';
import type { Span, ChartValues } from '@/lib/playback/chart-series';

/** Lines differ in their dashes as well as their colours. */
const lineStyles = [
  { colour: 'focus', dash: [] },
  { colour: 'good', dash: [7, 4] },
  { colour: 'consumer', dash: [2, 3] },
  { colour: 'danger', dash: [9, 3, 2, 3] },
  { colour: 'caution', dash: [14, 5] },
];

export const MAX_LINES = lineStyles.length;

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** The y axis reaches at least this value, so that noise does not fill the chart. */
const MIN_AXIS_TOP = { count: 4, rate: 1, seconds: 0.1, percent: 100 };

export interface ChartLine {
  name: string;
  values: ChartValues;
  /** The value shown beside the name in the legend. */
  latest: string;
}

export interface ChartProps {
  title: string;
  /** A tooltip that says exactly what is measured. */
  hint: string;
  spans: Span[];
  lines: ChartLine[];
  /** A `count` chart has whole numbers, and a gap where the count is unknown. */
  scale: keyof typeof MIN_AXIS_TOP;
}

function plotOptions(count: number, scale: ChartProps['scale']): Omit<uPlot.Options, 'width' | 'height'> {
  const axis = {
    stroke: themeColour('muted'),
    font: '10px "Inter Variable"',
    gap: 2,
    ticks: { show: false },
    grid: { stroke: themeColour('line'), width: 1 },
  };
  return {
    legend: { show: false },
    cursor: { show: false },
    padding: [8, 14, 0, 0],
    scales: {
      x: { time: false },
      y: { range: (_plot, _min, max) => [0, Math.max(max, MIN_AXIS_TOP[scale])] },
    },
    axes: [
      { ...axis, size: 20, gap: 4, space: 40, values: (_plot, times) => times.map((time) => `${time} s`) },
      {
        ...axis,
        size: 34,
        space: 20,
        values: (_plot, values) =>
          values.map((value) => (scale === 'count' && value % 1 ? '' : compact.format(value))),
      },
    ],
    series: [
      {},
      ...lineStyles.slice(0, count).map(({ colour, dash }) => ({
        stroke: themeColour(colour),
        dash,
        width: 1.6,
        spanGaps: scale !== 'count',
        points: { size: 4, space: 14 },
      })),
    ],
  };
}

export function Chart({
  title,
  hint,
  spans,
  lines,
  scale,
  since,
}: ChartProps & { since: number }): ReactNode {
  const container = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(undefined);
  const theme = useTheme();

  useEffect(() => {
    const element = container.current;
    if (!element) return;
    const size = (): { width: number; height: number } => ({
      width: element.clientWidth,
      height: element.clientHeight,
    });
    const created = (plot.current = new uPlot(
      { ...size(), ...plotOptions(lines.length, scale) },
      undefined,
      element,
    ));
    const observer = new ResizeObserver(() => created.setSize(size()));
    observer.observe(element);
    return () => {
      observer.disconnect();
      created.destroy();
    };
  }, [lines.length, scale, theme]);
  useEffect(() => {
    const times = spans.map(({ to }) => to / 1000);
    plot.current?.setData([times, ...lines.map(({ values }) => values)], false);
    // All the charts have the same time axis, wherever their first point is.
    plot.current?.setScale('x', { min: since / 1000, max: Math.max(times.at(-1) ?? 0, since / 1000 + 1) });
  });

  return (
    <figure aria-label={title} className="flex min-h-32 min-w-0 flex-col">
      {/* A grid, so that a number that grows does not move the others and resize the plot. */}
      <figcaption className="grid grid-cols-[repeat(auto-fill,minmax(8rem,1fr))] gap-x-2.5 pr-2 text-[11.5px] leading-4">
        <span title={hint} className="col-span-full font-semibold">
          {title}
        </span>
        {lines.map(({ name, latest }, index) => (
          <span key={index} title={name} className="flex items-center gap-1 whitespace-nowrap">
            <svg width={16} height={4} className="shrink-0" aria-hidden>
              <path
                d="M0,2H16"
                strokeWidth={2}
                stroke={`var(--color-${lineStyles[index]?.colour})`}
                strokeDasharray={lineStyles[index]?.dash.join()}
              />
            </svg>
            <span className="truncate text-muted">{name}</span> <span className="tabular-nums">{latest}</span>
          </span>
        ))}
      </figcaption>
      <div className="relative grow">
        <div ref={container} aria-hidden className="absolute inset-0" />
      </div>
    </figure>
  );
}
