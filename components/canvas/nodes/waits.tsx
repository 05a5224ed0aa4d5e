import { useSyncExternalStore, type ReactNode } from 'react';
import type { Doings, Wait } from '@/lib/trace/state';
import { followFrames, player } from '../../run/player';

const TICK_MS = 100;

export function leftOf(wait: Wait | undefined, time: number): number {
  return wait ? Math.max(0, Math.ceil((wait.since + wait.ms - time) / TICK_MS) * TICK_MS) : 0;
}

/** The time left of a wait at the playhead, rounded up to `TICK_MS` so that it is readable. */
export function useLeft(wait: Wait | undefined): number {
  return useSyncExternalStore(followFrames, () => leftOf(wait, player.picture.playhead));
}

export const countdown = (ms: number): string => `${(ms / 1000).toFixed(ms < 100_000 ? 1 : 0)} s`;

/** The countdown of a node that is offline or backing off at `time`. Empty if it is neither. */
export function waitWords({ offline, backOff }: Doings, time: number): string {
  const [away, pause] = [leftOf(offline, time), leftOf(backOff, time)];
  if (player.picture.state.ended !== undefined) return '';
  if (offline) return away > 0 ? `offline, back in ${countdown(away)}` : 'reconnecting';
  return backOff && pause > 0 ? `try ${backOff.attempt} in ${countdown(pause)}` : '';
}

export function WaitPill({ doings }: { doings: Doings }): ReactNode {
  const words = useSyncExternalStore(followFrames, () => waitWords(doings, player.picture.playhead));
  return (
    words && (
      <span className="rounded-full border border-caution/40 bg-caution-well px-2 py-px text-[11px] font-medium whitespace-nowrap text-caution tabular-nums">
        {words}
      </span>
    )
  );
}
