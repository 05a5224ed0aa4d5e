import clsx from 'clsx';
import { useEffect, useRef, type ReactNode } from 'react';
import type { CopyState } from '@/lib/trace/state';
import { player } from '../../run/player';

interface BarProps {
  /** The times at which the bar is empty and full. It runs down when `full` comes first. */
  empty: number;
  full: number;
  colour: string;
  className: string;
}

/** A bar that follows the playhead without rendering again. */
export function Bar({ empty, full, colour, className }: BarProps): ReactNode {
  const fill = useRef<HTMLSpanElement>(null);
  useEffect(
    () =>
      player.onFrame(({ playhead }) => {
        const share = Math.min(1, Math.max(0, (playhead - empty) / (full - empty) || 0));
        if (fill.current) fill.current.style.transform = `scaleX(${share})`;
      }),
    [empty, full],
  );
  return (
    <span className={clsx('block overflow-hidden', className)}>
      <span ref={fill} className="block size-full origin-left" style={{ background: colour }} />
    </span>
  );
}

export function describeCopy({
  message,
  routingKey,
  priority,
  deadLettered,
  redelivered,
}: CopyState): string {
  const notes = [
    priority > 0 && `priority ${priority}`,
    deadLettered && 'dead-lettered',
    redelivered && 'redelivered',
  ];
  return [`#${message}`, routingKey || 'no key', player.bodyOf(message), ...notes]
    .filter(Boolean)
    .join(' · ');
}

/** One message in a queue or at a consumer. `waiting` shows its TTL, which stands still while it is held. */
export function Cell({ copy, waiting }: { copy: CopyState; waiting?: boolean }): ReactNode {
  const { routingKey, expiresAt, queuedAt, priority, deadLettered, redelivered } = copy;
  const sign = redelivered ? '↺' : deadLettered ? '◆' : priority > 0 ? priority : '';
  return (
    <span
      role="img"
      aria-label={describeCopy(copy)}
      title={describeCopy(copy)}
      className="relative block h-5.5 w-4 shrink-0 overflow-hidden rounded-[3px] text-center text-[10px] leading-4.5 font-bold text-white"
      style={{ background: player.colourOf(routingKey) }}
    >
      {sign}
      {waiting && expiresAt !== undefined && (
        <Bar
          empty={expiresAt}
          full={queuedAt}
          colour="#fcd34d"
          className="absolute inset-x-0 bottom-0 h-1.5 bg-black/45"
        />
      )}
    </span>
  );
}
