import { create } from 'zustand';
import { InputError } from '@/lib/document/load';
import type { Step } from '@/lib/document/steps';
import { equal } from '@/lib/document/table';
import { record } from '@/lib/explain/record';
import { RequestFailed } from '@/lib/host/failure';
import { comparable } from '@/lib/run/script';
import { edit, useEditor } from '../editor/store';
import { currentLink } from '../run/link';
import { player } from '../run/player';
import { freshRun } from '../run/session';
import { goLive } from '../run/transport';
import { tell } from '../ui/toasts';
import { useArrangement } from '../ui/view';

export interface Outcome {
  passed: boolean;
  got: unknown;
}

interface Playback {
  /** The script that the outcomes belong to. */
  script?: Step[];
  outcomes: Outcome[];
  /** Identifies the play in progress, so that an older one can detect that it was stopped or replaced. */
  playing?: object;
}

export const usePlayback = create<Playback>(() => ({ outcomes: [] }));

export function stopScript(): void {
  usePlayback.setState({ playing: undefined });
}

/** Plays the drawing's script in a new run, as `warren run` would. */
export async function playScript(): Promise<void> {
  const starting = freshRun();
  const [{ script }, playing] = [useEditor.getState().committed, {}];
  useArrangement.setState({ panel: 'script' });
  usePlayback.setState({ script, outcomes: [], playing });
  goLive();

  const client = await starting;
  const goesOn = (): boolean =>
    usePlayback.getState().playing === playing && client === currentLink()?.client;
  for (const step of script) {
    if (!client || !goesOn()) break;
    const outcome = await client.step(step).then(
      (result): Outcome => {
        const got = step.expect === undefined ? result : comparable(result, step.expect);
        return { got, passed: step.expect === undefined || equal(got, step.expect) };
      },
      (error: unknown): Outcome => {
        if (error instanceof RequestFailed) return { passed: false, got: error.message };
        throw error;
      },
    );
    if (goesOn()) usePlayback.setState(({ outcomes }) => ({ outcomes: [...outcomes, outcome] }));
  }
  if (usePlayback.getState().playing === playing) stopScript();
}

/** Replaces the drawing's script with the steps that were taken in this run. */
export function recordScript(): void {
  useArrangement.setState({ panel: 'script' });
  edit((document) => {
    const { reel, playhead } = player;
    if (reel.isPartial)
      throw new InputError('The start of this run is no longer kept. Reset it, and record a shorter one.');
    const until = Math.max(playhead.present, reel.log.at(-1)?.logged.at ?? 0);
    const { script, edited } = record(
      reel.log.map((cue) => cue.logged),
      document,
      until,
    );
    if (edited)
      tell(
        'The drawing changed during this run, and a script plays on it as it is now. Play it to see what still holds.',
        { calm: true },
      );
    return { ...document, script };
  });
}
