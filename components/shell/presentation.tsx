import { useMemo, type ReactNode } from 'react';
import { FilteredEvents } from '@/lib/trace/filter';
import { describeEvent } from '@/lib/trace/words';
import { PresentButton } from '../classroom/present-button';
import { commands } from '../commands/commands';
import { useEditor } from '../editor/store';
import { useMoment } from '../run/player';
import { Button } from '../ui/button';
import { useIsViewer } from '../ui/role';

export function ProjectorHeader(): ReactNode {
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

/** Shows the latest event, in text that is large enough to read from the back of a room. */
export function EventCaption(): ReactNode {
  const { timeline, position } = useMoment();
  const { count, scheduled } = useMemo(() => new FilteredEvents({}), []).at(timeline, position);
  const latest = scheduled(count - 1);
  const { verb, detail } = latest ? describeEvent(latest.logged) : { verb: '', detail: '' };
  return (
    <p className="h-12 shrink-0 truncate bg-canvas px-6 text-center text-2xl">
      <b className="font-semibold">{verb}</b> {detail}
    </p>
  );
}
