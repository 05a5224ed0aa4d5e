import { useSyncExternalStore, type ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import type { Player } from '@/components/state/playback/player';
import type { Activity, Wait } from '@/lib/events/run-state';

const TICK_MS = 100;

export function remainingMs(wait: Wait | undefined, time: number): number {
  return wait ? Math.max(0, Math.ceil((wait.since + wait.ms - time) / TICK_MS) * TICK_MS) : 0;
}

/** The time left of a wait at the playhead, rounded up to `TICK_MS` so that it is readable. */
export function useRemainingMs(wait: Wait | undefined): number {
  const { player } = useWorkbench();
  return useSyncExternalStore(player.onFrame, () => remainingMs(wait, player.playback.playhead));
}

export const formatCountdown = (ms: number): string => `${(ms / 1000).toFixed(ms < 100_000 ? 1 : 0)} s`;

/** The countdown of a node that is offline or backing off at `time`. Empty if it is neither. */
export function describeWait(player: Player, { offline, backOff }: Activity, time: number): string {
  const [offlineMs, backOffMs] = [remainingMs(offline, time), remainingMs(backOff, time)];
  if (player.playback.state.ended !== undefined) return '';
  if (offline) return offlineMs > 0 ? `offline, back in ${formatCountdown(offlineMs)}` : 'reconnecting';
  return backOff && backOffMs > 0 ? `try ${backOff.attempt} in ${formatCountdown(backOffMs)}` : '';
}

export function CountdownPill({ activity }: { activity: Activity }): ReactNode {
  const { player } = useWorkbench();
  const text = useSyncExternalStore(player.onFrame, () =>
    describeWait(player, activity, player.playback.playhead),
  );
  return (
    text && (
      <span className="rounded-full border border-caution/40 bg-caution-well px-2 py-px text-[11px] font-medium whitespace-nowrap text-caution tabular-nums">
        {text}
      </span>
    )
  );
}
