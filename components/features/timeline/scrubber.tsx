import { useEffect, useRef, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import type { Player } from '@/components/state/playback/player';
import { formatSeconds } from '@/components/ui/prose';
import { SLICE_MS } from '@/lib/playback/metrics-recorder';

const STEPS = 1_000;
const BAR_PX = 6;
const REDRAW_MS = 400;

function timeRange(player: Player): [from: number, length: number] {
  const from = player.timeline.first.at;
  return [from, Math.max(1, player.playhead.present - from)];
}

/** The time at which the run's first document had been declared. Before that, its queues did not exist. */
function declaredAt(player: Player): number {
  let [at, documents] = [0, 0];
  for (const { event } of player.timeline.isPartial ? [] : player.timeline.entries) {
    if ('message' in event || (event.type === 'applied' && ++documents > 1)) break;
    if (event.type === 'declared') at = event.at;
  }
  return at;
}

/** Draws a histogram of events over time. A bar that includes a failure is red, and has a mark above it. */
function drawBars(player: Player, canvas: HTMLCanvasElement): void {
  const context = canvas.getContext('2d');
  const [{ clientWidth: width, clientHeight: height }, ratio] = [canvas, window.devicePixelRatio];
  if (!context || width === 0) return;
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  context.scale(ratio, ratio);
  const [from, length] = timeRange(player);
  const count = Math.max(1, Math.floor(Math.min(width / BAR_PX, length / SLICE_MS)));
  const barWidth = Math.min(3 * BAR_PX, width / count) - 2;
  const bars = (player.timeline.metrics?.spans(from, length / count, count) ?? []).map((slices) => ({
    events: slices.reduce((sum, { events }) => sum + events, 0),
    hasFailure: slices.some(({ failures }) => failures > 0),
  }));
  const maxEvents = Math.max(1, ...bars.map(({ events }) => events));
  const { color: plain, accentColor: alarm } = getComputedStyle(canvas);
  context.fillStyle = plain;
  context.fillRect(0, height - 1, width, 1);
  for (const [index, { events, hasFailure }] of bars.entries()) {
    if (events === 0) continue;
    const [x, barHeight] = [(index * width) / count, 3 + (height - 9) * Math.sqrt(events / maxEvents)];
    context.fillStyle = hasFailure ? alarm : plain;
    context.fillRect(x, height - barHeight, barWidth, barHeight);
    if (hasFailure) context.fillRect(x, height - barHeight - 5, barWidth, 3);
  }
}

/** A slider over the run's whole history, which shows and moves the playhead. */
export function Scrubber({ readOnly }: { readOnly?: boolean }): ReactNode {
  const { player, time } = useWorkbench();
  const canvas = useRef<HTMLCanvasElement>(null);
  const slider = useRef<HTMLInputElement>(null);
  const marker = useRef<HTMLSpanElement>(null);

  useEffect(() => {
    let [drawnAt, drawn, shown] = [-Infinity, '', -1];
    return player.onFrame(({ playhead, moment }) => {
      if (!canvas.current || !slider.current || !marker.current) return;
      const [from, length] = timeRange(player);
      const fraction = Math.min(1, (playhead - from) / length);
      if (fraction !== shown) marker.current.style.translate = `${fraction * 100}%`;
      shown = fraction;
      if (slider.current.valueAsNumber !== Math.round(fraction * STEPS))
        slider.current.valueAsNumber = Math.round(fraction * STEPS);
      if (performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      const inputs = [
        from,
        length,
        player.timeline.entries.length,
        canvas.current.clientWidth,
        getComputedStyle(canvas.current).color,
      ].join();
      if (inputs !== drawn) drawBars(player, canvas.current);
      drawn = inputs;
      // A screen reader would read out a value that keeps changing.
      if (player.playhead.replay?.rate === 0 || document.activeElement !== slider.current)
        slider.current.ariaValueText = formatSeconds(moment.at, 1);
    });
  }, [player]);

  const scrub = (value: number): void => {
    const [from, length] = timeRange(player);
    if (value >= STEPS) time.resumeLive();
    else time.seek(Math.max(declaredAt(player), from + (length * value) / STEPS));
  };

  return (
    <div className="relative h-7 min-w-16 grow will-change-transform contain-layout overflow-clip rounded-sm outline-focus has-focus-visible:outline-2">
      <canvas ref={canvas} aria-hidden className="absolute size-full text-wire/60 accent-danger" />
      <span
        ref={marker}
        className="pointer-events-none absolute inset-y-0 right-0.5 left-0 border-l-2 border-accent"
      />
      <input
        ref={slider}
        type="range"
        aria-label="Playhead"
        max={STEPS}
        disabled={readOnly}
        className="absolute inset-0 size-full cursor-ew-resize touch-pan-y appearance-none opacity-0 disabled:cursor-default [&::-webkit-slider-thumb]:size-px [&::-webkit-slider-thumb]:appearance-none"
        onInput={({ currentTarget }) => scrub(currentTarget.valueAsNumber)}
      />
    </div>
  );
}
