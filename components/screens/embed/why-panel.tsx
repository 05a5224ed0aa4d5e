import { ChevronLeft, ChevronRight, X } from 'lucide-react';
import { useEffect, type ReactNode } from 'react';
import { MessagePanel } from '@/components/features/message/message-panel';
import { selectMessage, useSelectedMessage } from '@/components/features/message/message-selection';
import { useEditor, useShownPosition, useWorkbench } from '@/components/state/hooks';
import { Hint } from '@/components/ui/blocks';
import { Button, IconButton } from '@/components/ui/button';
import type { Timeline } from '@/lib/playback/timeline';

/** The last message that was sent before a position in the log. */
function latestMessage(timeline: Timeline, position: number): number | undefined {
  for (let at = position - 1; at >= timeline.first.position; at--) {
    const event = timeline.entryAt(at)?.logged;
    if (event?.type === 'published') return event.message;
  }
  return undefined;
}

function NoMessageYet(): ReactNode {
  const { run } = useWorkbench();
  const producer = useEditor(({ document }) => document.producers[0]);
  if (!producer) return <Hint>This drawing has no producer, so there is no message to explain.</Hint>;
  const { name, vhost } = producer;
  return (
    <>
      <Hint>Nothing has been sent yet. This panel shows where a message went, and why.</Hint>
      <Button tone="primary" onClick={() => run.performSteps({ do: 'send', producer: name, vhost })}>
        Try a message
      </Button>
    </>
  );
}

interface WhyPanelProps {
  /** A message to select as soon as it has been sent. */
  awaited?: number;
  onClose(): void;
}

/** Explains the selected message, or else the latest. Its arrows lead to the others, so no dot has to be caught. */
export function WhyPanel({ awaited, onClose }: WhyPanelProps): ReactNode {
  const workbench = useWorkbench();
  const selected = useSelectedMessage();
  const { timeline, position } = useShownPosition();
  const message = selected ?? latestMessage(timeline, position);
  useEffect(() => {
    if (selected === undefined && message !== undefined) selectMessage(workbench, message);
  }, [workbench, selected, message]);
  const arrived = awaited !== undefined && timeline.published.has(awaited) ? awaited : undefined;
  useEffect(() => {
    if (arrived !== undefined) selectMessage(workbench, arrived);
  }, [workbench, arrived]);
  const neighbour = (offset: number): { disabled: boolean; onClick(): void } => ({
    disabled: message === undefined || !timeline.published.has(message + offset),
    onClick: () => selectMessage(workbench, (message ?? 0) + offset),
  });
  return (
    <>
      <div className="flex h-9 shrink-0 items-center gap-0.5 pr-1.5 pl-3">
        <h2 className="mr-1 font-semibold">{message === undefined ? 'Why' : `Message ${message}`}</h2>
        <IconButton label="Previous message" icon={ChevronLeft} {...neighbour(-1)} />
        <IconButton label="Next message" icon={ChevronRight} {...neighbour(1)} />
        <IconButton label="Close" icon={X} className="ml-auto" onClick={onClose} />
      </div>
      <div
        key={message}
        tabIndex={0}
        role="group"
        aria-label="Explanation"
        className="relative min-h-0 grow space-y-3 overflow-y-auto px-3 pb-3 -outline-offset-2"
      >
        {message === undefined ? <NoMessageYet /> : <MessagePanel message={message} />}
      </div>
    </>
  );
}
