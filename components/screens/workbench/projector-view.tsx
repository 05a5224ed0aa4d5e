import { useMemo, type ReactNode } from 'react';
import { AudienceButton } from '@/components/features/classroom/audience-button';
import { commands } from '@/components/features/commands/commands';
import { useEditor, useIsViewer, useShownPosition, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { describeEvent } from '@/lib/events/describe-event';
import { captionEvent } from '@/lib/playback/caption-event';
import { FilteredEvents } from '@/lib/playback/event-filter';

export function ProjectorHeader(): ReactNode {
  const workbench = useWorkbench();
  const title = useEditor((state) => state.document.title);
  const isViewer = useIsViewer();
  return (
    <header className="flex shrink-0 items-center justify-between gap-4 bg-canvas px-6 pt-4">
      <h1 className="truncate text-3xl leading-tight font-semibold">{title}</h1>
      <div className="flex gap-2">
        {!isViewer && <AudienceButton />}
        <Button title="Esc" onClick={() => commands.hidePanels.run(workbench)}>
          Show the panels
        </Button>
      </div>
    </header>
  );
}

/** Shows the latest event, in text that is large enough to read from the back of a room. */
export function EventCaption(): ReactNode {
  const { timeline, position } = useShownPosition();
  const latest = captionEvent(useMemo(() => new FilteredEvents({}), []).at(timeline, position));
  const { verb, detail } = latest ? describeEvent(latest) : { verb: '', detail: '' };
  return (
    <p className="h-12 shrink-0 truncate bg-canvas px-6 text-center text-2xl">
      <b className="font-semibold">{verb}</b> {detail}
    </p>
  );
}
