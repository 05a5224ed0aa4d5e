import clsx from 'clsx';
import { useEffect, useRef, type ReactNode } from 'react';
import { selectMessage, useSelectedMessage } from '@/components/features/message/message-selection';
import { useWorkbench } from '@/components/state/hooks';
import type { Player } from '@/components/state/playback/player';
import type { CopyState } from '@/lib/events/run-state';

interface ProgressBarProps {
  /** The times at which the bar is empty and full. The bar shrinks if `fullAt` is the earlier time. */
  emptyAt: number;
  fullAt: number;
  colour: string;
  className: string;
}

/** A bar that follows the playhead without a React render. */
export function ProgressBar({ emptyAt, fullAt, colour, className }: ProgressBarProps): ReactNode {
  const { player } = useWorkbench();
  const fill = useRef<HTMLSpanElement>(null);
  useEffect(
    () =>
      player.onFrame(({ playhead }) => {
        const fraction = Math.min(1, Math.max(0, (playhead - emptyAt) / (fullAt - emptyAt) || 0));
        if (fill.current) fill.current.style.transform = `scaleX(${fraction})`;
      }),
    [player, emptyAt, fullAt],
  );
  return (
    <span className={clsx('block overflow-hidden', className)}>
      <span ref={fill} className="block size-full origin-left" style={{ background: colour }} />
    </span>
  );
}

/** Strict priorities give one to every message. It is shown only for a message that asked for one. */
function shownPriority(player: Player, { message, priority }: CopyState): number {
  const published = player.timeline.published.get(message);
  return published && published.properties.priority === undefined ? 0 : priority;
}

function describeCopy(player: Player, copy: CopyState): string {
  const { message, routingKey, deadLettered, redelivered } = copy;
  const priority = shownPriority(player, copy);
  const notes = [
    priority > 0 && `priority ${priority}`,
    deadLettered && 'dead-lettered',
    redelivered && 'redelivered',
  ];
  return [`#${message}`, routingKey || 'no key', player.bodyOf(message), ...notes]
    .filter(Boolean)
    .join(' · ');
}

interface MessageCellProps {
  copy: CopyState;
  /**
   * The message is waiting in a queue, so show its remaining TTL. A TTL does not apply while a consumer holds
   * the message.
   */
  waiting?: boolean;
  pressed?: boolean;
  onPick?(): void;
}

export function copyBadge(player: Player, copy: CopyState): string {
  return copy.redelivered ? '↺' : copy.deadLettered ? '◆' : String(shownPriority(player, copy) || '');
}

/** One message in a queue or at a consumer. A click selects it. */
export function MessageCell({ copy, waiting, pressed, onPick }: MessageCellProps): ReactNode {
  const workbench = useWorkbench();
  const { message, routingKey, expiresAt, queuedAt } = copy;
  const { colour, letter } = workbench.player.keyStyles.of(routingKey);
  const badge = copyBadge(workbench.player, copy);
  const isShown = useSelectedMessage() === message;
  return (
    <button
      type="button"
      aria-label={describeCopy(workbench.player, copy)}
      aria-pressed={pressed}
      title={describeCopy(workbench.player, copy)}
      data-letter={letter}
      className={clsx(
        'nodrag relative h-5.5 w-4 shrink-0 rounded-[3px] text-[10px] leading-none font-bold text-white ring-ink before:relative before:content-[attr(data-letter)]',
        waiting && expiresAt !== undefined && 'before:-top-[3px]',
        (pressed ?? isShown) && 'ring-[1.5px]',
      )}
      style={{ background: colour }}
      onClick={() => {
        onPick?.();
        selectMessage(workbench, message);
      }}
    >
      {badge && (
        <span
          data-sign={badge}
          className="absolute -top-[9px] -right-px min-w-[13px] rounded-full bg-ink px-0.5 text-[10.5px] leading-[13px] text-panel before:content-[attr(data-sign)]"
        />
      )}
      {waiting && expiresAt !== undefined && (
        <ProgressBar
          emptyAt={expiresAt}
          fullAt={queuedAt}
          colour="#fcd34d"
          className="absolute inset-x-0 bottom-0 h-1.5 rounded-b-[3px] bg-black/45"
        />
      )}
    </button>
  );
}
