import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { showToast } from '@/components/ui/toasts';
import { InputError } from '@/lib/document/io/load';
import type { Step } from '@/lib/document/steps';
import { deepEqual } from '@/lib/document/table';
import { recordRun } from '@/lib/explain/recording/record-script';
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

export const scriptProgressStore = perWorkbench(() => new Store<ScriptProgress>({ outcomes: [] }));
export const useScriptProgress = storeHook(scriptProgressStore);

export function stopScript(workbench: Workbench): void {
  scriptProgressStore(workbench).setState({ playToken: undefined });
}

/** Plays the drawing's script in a new run, as `warren run` would. */
export async function playScript(workbench: Workbench): Promise<void> {
  const starting = workbench.run.startFresh();
  const [{ script }, playToken] = [workbench.editor.getState().committed, {}];
  workbench.layout.setState({ panel: 'script' });
  scriptProgressStore(workbench).setState({ script, outcomes: [], playToken });
  workbench.time.resumeLive();

  const handle = await starting;
  const shouldContinue = (): boolean =>
    scriptProgressStore(workbench).getState().playToken === playToken && handle === workbench.run.handle;
  for (const step of script) {
    if (!handle || !shouldContinue()) break;
    const outcome = await handle.step(step).then(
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
      scriptProgressStore(workbench).setState(({ outcomes }) => ({ outcomes: [...outcomes, outcome] }));
  }
  if (scriptProgressStore(workbench).getState().playToken === playToken) stopScript(workbench);
}

/** Replaces the drawing's script with the steps that were taken in this run. */
export function recordScript(workbench: Workbench): void {
  workbench.layout.setState({ panel: 'script' });
  workbench.editor.edit((document) => {
    const { timeline, playhead } = workbench.player;
    if (timeline.isPartial)
      throw new InputError('The start of this run is no longer kept. Reset it, and record a shorter one.');
    const until = Math.max(playhead.present, timeline.entries.at(-1)?.logged.at ?? 0);
    const { script, edited } = recordRun(
      timeline.entries.map((entry) => entry.logged),
      document,
      until,
    );
    if (edited)
      showToast(
        'The drawing changed during this run, and a script plays on it as it is now. Play it to see what still holds.',
        { isInfo: true },
      );
    return { ...document, script };
  });
}
