import clsx from 'clsx';
import { useLayoutEffect, useMemo, useRef, useState, type ReactNode } from 'react';
import { useDisplayedDocument } from '@/components/features/canvas/view/displayed-document';
import { KeyMark } from '@/components/features/message/key-mark';
import { selectMessage, useSelectedMessage } from '@/components/features/message/message-selection';
import { useShownPosition, useWorkbench } from '@/components/state/hooks';
import { EmptyState } from '@/components/ui/prose';
import { hasFrames } from '@/lib/document/edits/vhosts';
import { describeEvent } from '@/lib/events/describe-event';
import { isFailureEvent } from '@/lib/events/vocabulary';
import { FilteredEvents } from '@/lib/playback/event-filter';
import type { ScheduledEvent } from '@/lib/playback/event-scheduler';
import { isFiltering, useEventFilter } from './event-filters';

const ROW_PX = 24;
/** Extra rows to render above and below the visible rows. */
const OVERSCAN_ROWS = 8;

const evidenceTooltips = {
  observed: 'The broker showed this happening.',
  inferred: "The broker does not announce this. It follows from the broker's counts and rules.",
};

function EventRow({
  entry,
  top,
  selectedMessage,
}: {
  entry: ScheduledEvent;
  top: number;
  selectedMessage?: number;
}): ReactNode {
  const workbench = useWorkbench();
  const { logged: event } = entry;
  const { verb, detail } = describeEvent(event);
  const message = 'message' in event ? event.message : undefined;
  const body =
    message !== undefined && (event.type === 'published' || event.type === 'delivered')
      ? workbench.player.bodyOf(message)
      : undefined;
  const showsVhost =
    useDisplayedDocument(hasFrames) && !['ended', 'restarted', 'applied'].includes(event.type);
  const Main = message === undefined ? 'span' : 'button';
  return (
    <li
      className={clsx(
        'absolute inset-x-0 flex gap-3 px-3.5 text-[12px] whitespace-nowrap hover:bg-well',
        message !== undefined && message === selectedMessage && 'bg-focus/8',
      )}
      style={{ top, height: ROW_PX }}
    >
      <button
        type="button"
        title="Go to this moment"
        disabled={workbench.isViewer}
        className="min-w-11 shrink-0 text-right font-mono text-[11.5px] text-muted -outline-offset-2 hover:underline disabled:pointer-events-none"
        onClick={() => workbench.time.seek(entry.event.at)}
      >
        {(event.at / 1000).toFixed(2)}
      </button>{' '}
      <Main
        className="flex min-w-0 grow items-center gap-3 text-left -outline-offset-2"
        onClick={() => message !== undefined && selectMessage(workbench, message)}
      >
        <span className="flex min-w-14 shrink-0 items-center gap-1.5 font-mono text-[11.5px]">
          {'routingKey' in event ? <KeyMark routingKey={event.routingKey} /> : <span className="w-3.5" />}
          {message !== undefined && `#${message}`}
        </span>{' '}
        <span className={clsx('shrink-0 font-medium desk:w-28', isFailureEvent(event) && 'text-danger')}>
          {verb}
        </span>{' '}
        <span className="grow truncate" title={detail}>
          {showsVhost && (
            <span className="mr-1.5 rounded bg-well px-1 text-[11px] text-muted">{event.vhost}</span>
          )}
          {detail} {body && <span className="ml-1 font-mono text-[11.5px] text-muted">{body}</span>}
        </span>{' '}
        <span
          className={clsx('text-muted', event.evidence === 'inferred' ? 'italic' : 'phone:hidden')}
          title={evidenceTooltips[event.evidence]}
        >
          {event.evidence}
        </span>
      </Main>
    </li>
  );
}

function VirtualRows({ count, scheduled }: ReturnType<FilteredEvents['at']>): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const previousCount = useRef(count);
  const selectedMessage = useSelectedMessage();
  const [top, setTop] = useState(0);
  const [height, setHeight] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => setHeight(scroller.current?.clientHeight ?? 0));
    if (scroller.current) observer.observe(scroller.current);
    return () => observer.disconnect();
  }, []);
  // All rows have the same height, so nothing is measured. A virtual-list library would measure the whole
  // history whenever it grows.
  const first = Math.max(0, Math.floor(top / ROW_PX) - OVERSCAN_ROWS);
  const end = Math.min(count, Math.ceil((top + height) / ROW_PX) + OVERSCAN_ROWS);

  // If the user has scrolled down, keep the same rows in view while new rows arrive at the top.
  useLayoutEffect(() => {
    if (top > 0 && scroller.current) scroller.current.scrollTop += (count - previousCount.current) * ROW_PX;
    previousCount.current = count;
  }, [count, top]);

  return (
    <div
      ref={scroller}
      tabIndex={0}
      onScroll={({ currentTarget }) => setTop(currentTarget.scrollTop)}
      className="min-h-0 grow overflow-y-auto -outline-offset-2 [overflow-anchor:none]"
    >
      <ol className="relative" style={{ height: count * ROW_PX }}>
        {Array.from({ length: end - first }, (_, offset) => {
          const index = first + offset;
          const entry = scheduled(count - 1 - index);
          return (
            entry && (
              <EventRow
                key={entry.logged.seq}
                entry={entry}
                top={index * ROW_PX}
                selectedMessage={selectedMessage}
              />
            )
          );
        })}
      </ol>
    </div>
  );
}

export function EventList(): ReactNode {
  const { timeline, position } = useShownPosition();
  const filter = useEventFilter();
  const listed = useMemo(() => new FilteredEvents(filter), [filter]).at(timeline, position);
  if (listed.count > 0) return <VirtualRows {...listed} />;
  return (
    <EmptyState>
      {isFiltering(filter) ? 'No event so far fits these filters.' : 'Nothing has happened by this time.'}
    </EmptyState>
  );
}
