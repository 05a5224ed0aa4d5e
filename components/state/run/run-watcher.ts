import { showToast } from '@/components/ui/toasts';
import { deepEqual } from '@/lib/document/table';
import { describeSubject } from '@/lib/events/vocabulary';
import type { RunWatcher } from '@/lib/host/run-host';
import { MAX_LAG_MS } from '@/lib/playback/playback-delay';
import type { Player } from '../playback/player';
import { paceOf, type TimeControls } from '../playback/time-controls';
import type { RunListener } from './run-sync';

export interface WatcherOptions {
  /** Set the time controls to the run's pace, for a run that was rejoined after a reload. */
  adoptPace?: boolean;
  /** Show a toast when the broker refuses a policy, because a policy has no node that could show the refusal. */
  reportPolicies?: boolean;
}

/** Stops the playhead after a run has ended, late enough for the last dots to arrive. */
export function stopPlayback({ playhead }: Player, endedAt = 0): void {
  playhead.stopAt(Math.max(playhead.present, endedAt) + 2 * MAX_LAG_MS);
}

/**
 * Creates the watcher that feeds a run's events, snapshots and clock to a workbench's player. The connection state
 * and the end of the run go to `listener`. The editor, lessons and viewers all receive their runs through it.
 */
export function createRunWatcher(
  { player, time }: { player: Player; time: TimeControls },
  listener: RunListener,
  { adoptPace, reportPolicies }: WatcherOptions = {},
): RunWatcher {
  return {
    events(events, now) {
      player.receive(events, now);
      for (const event of events) {
        if (event.type === 'ended') {
          listener.ended(event.reason);
          stopPlayback(player, event.at);
        }
        if (reportPolicies && event.type === 'refused' && event.subject.kind.endsWith('policy'))
          showToast(`The broker refused ${describeSubject(event.subject)}. ${event.explanation}`);
      }
    },
    snapshot: (state, _seq, at) => player.reset({ state, at }),
    clock(pace, now) {
      player.playhead.setPace(pace, now, performance.now());
      if (adoptPace && !deepEqual(pace, paceOf(time.getState()))) time.setState(pace);
      adoptPace = false;
    },
    progress: (now) => player.playhead.limitTo(now),
    failure: listener.failure,
    connection: listener.connection,
  };
}
