import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { showToast } from '@/components/ui/toasts';
import type { Document } from '@/lib/document/schema';
import { RequestFailed } from '@/lib/host/failure';
import { MAX_LAG_MS } from '@/lib/playback/playback-delay';

// Plays an embedded drawing's script, once or in a loop. Every wait is counted in the player's frames, so a pause or a
// rest holds the loop too.

/** How long the result stays on the canvas before the next round, in the run's time at normal speed. */
const REST_MS = 2_500;

/** `playing` identifies the play in progress, so that an older one can detect that it was stopped. */
const playbackStore = perWorkbench(() => new Store<{ playing?: object }>({}));
export const useScriptPlayback = storeHook(playbackStore);

/** Performs no further step. The run goes on from where it is. */
export function stopScript(workbench: Workbench): void {
  playbackStore(workbench).setState({ playing: undefined });
}

function untilFrame({ player }: Workbench, condition: () => boolean): Promise<void> {
  let stop: () => void;
  return new Promise<void>((resolve) => (stop = player.onFrame(() => condition() && resolve()))).then(() =>
    stop(),
  );
}

/** Returns false if the round did not reach its end. */
async function playRound(
  workbench: Workbench,
  document: Document,
  isWanted: () => boolean,
): Promise<boolean> {
  const { run, player, time } = workbench;
  const handle = await run.startFresh();
  if (!handle) return false;
  const goesOn = (): boolean => isWanted() && handle === run.handle;
  const until = (condition: () => boolean): Promise<void> =>
    untilFrame(workbench, () => !goesOn() || condition());
  // The built-in broker skips over waits while nobody watches.
  await until(() => player.timeline.entries.length > 0 || player.timeline.isPartial);
  for (const [index, step] of document.script.entries()) {
    await until(() => !time.getState().resting);
    if (!goesOn()) return false;
    try {
      await handle.step(step);
    } catch (error) {
      if (!(error instanceof RequestFailed)) throw error;
      if (goesOn()) showToast(`The script stopped at step ${index + 1}. ${error.message}`);
      return false;
    }
  }
  // The last dots arrive after the last step. A producer that still repeats would never let the canvas be still.
  const { speed } = time.getState();
  const latest = player.playhead.present + MAX_LAG_MS * Math.max(1, speed);
  let busyUntil = player.playhead.present;
  await until(() => {
    const { dots, playhead } = player.playback;
    if (dots.length > 0 || player.timeline.nextChangeAfter(playhead) !== undefined) busyUntil = playhead;
    return playhead >= Math.min(busyUntil, latest) + REST_MS * speed;
  });
  return goesOn();
}

/** Plays the script on a new run of `document`, which undoes any routing key that the reader has typed. */
export async function playScript(workbench: Workbench, document: Document, loops: boolean): Promise<void> {
  const [store, playing] = [playbackStore(workbench), {}];
  const isWanted = (): boolean => store.getState().playing === playing;
  workbench.run.reset();
  workbench.editor.commitDraft();
  workbench.editor.replaceDocument(document);
  workbench.editor.select([]);
  workbench.time.resumeLive();
  store.setState({ playing });
  while ((await playRound(workbench, document, isWanted)) && loops);
  if (isWanted()) stopScript(workbench);
}
