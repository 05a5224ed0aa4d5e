import { create } from 'zustand';
import { edit, useEditor } from '@/components/state/editor/editor';
import { useLayout } from '@/components/state/layout';
import { player } from '@/components/state/playback/player';
import { resumeLive } from '@/components/state/playback/time-controls';
import { startFreshRun } from '@/components/state/run/run-controls';
import { joinedRun } from '@/components/state/run/sync-environment';
import { showToast } from '@/components/ui/toasts';
import { InputError } from '@/lib/document/io/load';
import type { Step } from '@/lib/document/steps';
import { deepEqual } from '@/lib/document/table';
import { record } from '@/lib/explain/recording/record-script';
import { RequestFailed } from '@/lib/host/failure';
import { toComparable } from '@/lib/run/play-script';

export interface StepOutcome {
  passed: boolean;
  got: unknown;
}

interface ScriptProgress {
  /** The script that the outcomes belong to. */
  script?: Step[];
  outcomes: StepOutcome[];
  /** Identifies the play in progress, so that an older one can detect that it was stopped or replaced. */
  playToken?: object;
}

export const useScriptProgress = create<ScriptProgress>(() => ({ outcomes: [] }));

export function stopScript(): void {
  useScriptProgress.setState({ playToken: undefined });
}

/** Plays the drawing's script in a new run, as `warren run` would. */
export async function playScript(): Promise<void> {
  const starting = startFreshRun();
  const [{ script }, playToken] = [useEditor.getState().committed, {}];
  useLayout.setState({ panel: 'script' });
  useScriptProgress.setState({ script, outcomes: [], playToken });
  resumeLive();

  const client = await starting;
  const shouldContinue = (): boolean =>
    useScriptProgress.getState().playToken === playToken && client === joinedRun()?.client;
  for (const step of script) {
    if (!client || !shouldContinue()) break;
    const outcome = await client.step(step).then(
      (result): StepOutcome => {
        const got = step.expect === undefined ? result : toComparable(result, step.expect);
        return { got, passed: step.expect === undefined || deepEqual(got, step.expect) };
      },
      (error: unknown): StepOutcome => {
        if (error instanceof RequestFailed) return { passed: false, got: error.message };
        throw error;
      },
    );
    if (shouldContinue())
      useScriptProgress.setState(({ outcomes }) => ({ outcomes: [...outcomes, outcome] }));
  }
  if (useScriptProgress.getState().playToken === playToken) stopScript();
}

/** Replaces the drawing's script with the steps that were taken in this run. */
export function recordScript(): void {
  useLayout.setState({ panel: 'script' });
  edit((document) => {
    const { timeline, playhead } = player;
    if (timeline.isPartial)
      throw new InputError('The start of this run is no longer kept. Reset it, and record a shorter one.');
    const until = Math.max(playhead.present, timeline.entries.at(-1)?.logged.at ?? 0);
    const { script, edited } = record(
      timeline.entries.map((cue) => cue.logged),
      document,
      until,
    );
    if (edited)
      showToast(
        'The drawing changed during this run, and a script plays on it as it is now. Play it to see what still holds.',
        { calm: true },
      );
    return { ...document, script };
  });
}
