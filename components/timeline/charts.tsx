import { useEffect, useMemo, useRef, type ReactNode } from 'react';
import uPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import { seriesOf } from '@/lib/trace/series';
import { useDrawing } from '../editor/graph';
import { useEditor } from '../editor/store';
import { useMoment } from '../run/player';
import { themeColour } from '../ui/media';
import { Empty, shortened } from '../ui/prose';
import { useTheme } from '../ui/view';

/** Lines differ in their dashes as well as their colours. */
const pens = [
  { colour: 'focus', dash: [] },
  { colour: 'good', dash: [7, 4] },
  { colour: 'consumer', dash: [2, 3] },
  { colour: 'danger', dash: [9, 3, 2, 3] },
  { colour: 'caution', dash: [14, 5] },
];

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

interface Line {
  name: string;
  values: (number | null)[];
}

function optionsFor(count: number, whole: boolean): Omit<uPlot.Options, 'width' | 'height'> {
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
    scales: { x: { time: false }, y: { range: (_plot, _least, most) => [0, most || 1] } },
    axes: [
      { ...axis, size: 20, gap: 4, values: (_plot, times) => times.map((time) => `${time} s`) },
      {
        ...axis,
        size: 34,
        space: 20,
        values: (_plot, values) => values.map((value) => (whole && value % 1 ? '' : compact.format(value))),
      },
    ],
    series: [
      {},
      ...pens.slice(0, count).map(({ colour, dash }) => ({
        stroke: themeColour(colour),
        dash,
        width: 1.6,
        spanGaps: true,
        points: { size: 4, space: 14 },
      })),
    ],
  };
}

function Chart({
  title,
  times,
  lines,
  whole = false,
}: {
  title: string;
  times: number[];
  lines: Line[];
  whole?: boolean;
}): ReactNode {
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>(undefined);
  const theme = useTheme();

  useEffect(() => {
    const element = holder.current;
    if (!element) return;
    const size = (): { width: number; height: number } => ({
      width: element.clientWidth,
      height: element.clientHeight,
    });
    const made = (plot.current = new uPlot(
      { ...size(), ...optionsFor(lines.length, whole) },
      undefined,
      element,
    ));
    const observer = new ResizeObserver(() => made.setSize(size()));
    observer.observe(element);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [lines.length, whole, theme]);
  useEffect(() => plot.current?.setData([times, ...lines.map(({ values }) => values)]));

  return (
    <figure aria-label={title} className="flex min-h-32 min-w-0 flex-col">
      <figcaption className="flex flex-wrap items-center gap-x-3 text-[11.5px]">
        <span className="basis-full font-semibold">{title}</span>
        {lines.map(({ name, values }, index) => (
          <span key={index} title={name} className="flex items-center gap-1 whitespace-nowrap">
            <svg width={16} height={4} className="shrink-0" aria-hidden>
              <path
                d="M0,2H16"
                strokeWidth={2}
                stroke={`var(--color-${pens[index]?.colour})`}
                strokeDasharray={pens[index]?.dash.join()}
              />
            </svg>
            <span className="text-muted">{shortened(name, 15)}</span>{' '}
            {compact.format(values.findLast((value) => value !== null) ?? 0)}
          </span>
        ))}
      </figcaption>
      <div className="relative grow">
        <div ref={holder} aria-hidden className="absolute inset-0" />
      </div>
    </figure>
  );
}

/** Depth, rates and time in queue, up to the playhead. */
export default function Charts(): ReactNode {
  const { reel, time, position } = useMoment();
  const { nodes } = useDrawing();
  const selection = useEditor((state) => state.selection);
  const { times, depth, rates, waits } = useMemo(
    () => seriesOf(reel.meter, reel.first.at, time),
    [reel, time],
  );
  if (position === 0) return <Empty>Nothing to chart yet. Send some messages.</Empty>;

  const drawn = [...depth.keys()].filter((id) => nodes.has(id));
  const chosen = drawn.filter((id) => selection.includes(id));
  const peak = (id: string): number => Math.max(...(depth.get(id) ?? []));
  const all = chosen.length > 0 ? chosen : drawn;
  const ids =
    all.length > pens.length ? all.toSorted((a, b) => peak(b) - peak(a)).slice(0, pens.length) : all;
  const linesOf = (series: typeof waits): Line[] =>
    ids.map((id) => ({ name: nodes.get(id)?.ref.name ?? '', values: series.get(id) ?? [] }));
  const which = ids.length < all.length ? ` (the ${ids.length} deepest; select others)` : '';

  return (
    <div
      tabIndex={0}
      className="grid min-h-0 grow gap-x-4 overflow-y-auto px-3.5 -outline-offset-2 desk:grid-cols-3"
    >
      <Chart title={`Ready messages on the broker${which}`} times={times} lines={linesOf(depth)} whole />
      <Chart
        title="Messages a second"
        times={times}
        lines={[...rates].map(([name, values]) => ({ name, values }))}
      />
      <Chart title="Seconds in queue" times={times} lines={linesOf(waits)} />
    </div>
  );
}
