import type { ReactNode } from 'react';
import type { DotStyle } from '@/lib/playback/dot-animation';

/**
 * A dot's outline and the symbol inside it, as SVG paths around the origin. The canvas, the legend and
 * exported images share them.
 */
export interface DotShape {
  outline: string;
  symbol?: string;
  /** Draw only the outline and the symbol in the key's colour, with no fill. */
  hollow?: boolean;
  meaning: string;
}

const circle = (r: number): string => `M${-r},0a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0Z`;
const cross = 'M-3-3L3,3M3-3L-3,3';

export const dotShapes: Record<DotStyle, DotShape> = {
  plain: { outline: circle(8), meaning: 'A message: colour and letter show its key' },
  'dead-lettered': {
    outline: 'M0-10L10,0 0,10-10,0Z',
    symbol: 'M0-2L2,0 0,2-2,0Z',
    meaning: 'Dead-lettered: it died, and travels on',
  },
  rejected: {
    outline: 'M-8-8H8V8H-8Z',
    symbol: cross,
    meaning: 'Rejected or nacked by a consumer, without requeue',
  },
  requeued: {
    outline: circle(8),
    symbol: 'M2-4L-2,0 2,4',
    meaning: 'Requeued: given back, or taken back by its queue',
  },
  expired: { outline: 'M-8-10H8L2.5,0 8,10H-8L-2.5,0Z', meaning: 'Expired: its TTL ran out' },
  overflowed: {
    outline: 'M0-10L10,8H-10Z',
    symbol: 'M0-3V1M0,4.500V4.600',
    meaning: 'Overflowed: the queue was full',
  },
  unroutable: { outline: circle(8), symbol: cross, hollow: true, meaning: 'Unroutable: no queue matched' },
  returned: {
    outline: 'M-10,0L-2-8H8V8H-2Z',
    symbol: 'M4,0H-3M-1-2.500L-3.500,0-1,2.500',
    hollow: true,
    meaning: 'Returned: unroutable, and mandatory',
  },
  confirmed: {
    outline: circle(6),
    symbol: 'M-2.500,0L-0.700,2 2.500-2',
    hollow: true,
    meaning: 'Confirmed or committed: the broker has it',
  },
  nacked: {
    outline: 'M0-10L10,8H-10Z',
    symbol: 'M0-2V1M0,4.500V4.600',
    hollow: true,
    meaning: 'Nacked by the broker: it could not take it',
  },
  dropped: {
    outline: 'M0-10L10,0 0,10-10,0Z',
    symbol: 'M-3,0H3',
    hollow: true,
    meaning: 'Dropped with nowhere to go, or lost by a worker',
  },
};

export function DotIcon({ look, size = 16 }: { look: DotStyle; size?: number }): ReactNode {
  const { outline, symbol, hollow } = dotShapes[look];
  return (
    <svg
      viewBox="-12 -12 24 24"
      width={size}
      height={size}
      strokeWidth={2}
      strokeLinecap="round"
      strokeLinejoin="round"
      className="shrink-0"
      aria-hidden
    >
      <path d={outline} className={hollow ? 'fill-panel stroke-current' : 'fill-current'} />
      {symbol && <path d={symbol} fill="none" className={hollow ? 'stroke-current' : 'stroke-panel'} />}
    </svg>
  );
}
