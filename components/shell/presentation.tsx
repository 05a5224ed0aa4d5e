import { useMemo, type ReactNode } from 'react';
import { Listing } from '@/lib/trace/filter';
import { describeEvent } from '@/lib/trace/words';
import { PresentButton } from '../classroom/present-button';
import { commands } from '../commands/commands';
import { useEditor } from '../editor/store';
import { useMoment } from '../run/player';
import { Button } from '../ui/button';
import { useIsViewer } from '../ui/role';

export function PresentationTitle(): ReactNode {
  const title = useEditor((state) => state.document.title);
  const isViewer = useIsViewer();
  return (
    <header className="flex shrink-0 items-center justify-between gap-4 bg-canvas px-6 pt-4">
      <h1 className="truncate text-3xl leading-tight font-semibold">{title}</h1>
      <div className="flex gap-2">
        {!isViewer && <PresentButton />}
        <Button title="Esc" onClick={commands.hidePanels.run}>
          Show the panels
        </Button>
      </div>
    </header>
  );
}

/** The latest event, large enough to read from the back of a room. */
export function Caption(): ReactNode {
  const { reel, time } = useMoment();
  const { count, cue } = useMemo(() => new Listing({}), []).at(reel, time);
  // The list is in the broker's order, and the picture shows the last few in another.
  const recent = Array.from({ length: Math.min(count, 50) }, (_, index) => cue(count - 1 - index));
  const latest = recent.reduce((a, b) => (a && b && b.event.at > a.event.at ? b : a), recent[0]);
  const { verb, detail } = latest ? describeEvent(latest.logged) : { verb: '', detail: '' };
  return (
    <p className="h-12 shrink-0 truncate bg-canvas px-6 text-center text-2xl">
      <b className="font-semibold">{verb}</b> {detail}
    </p>
  );
}
