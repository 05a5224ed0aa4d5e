import { useVirtualizer } from '@tanstack/react-virtual';
import clsx from 'clsx';
import { useLayoutEffect, useRef, type ReactNode } from 'react';
import type { RunEvent } from '@/lib/trace/events';
import { describeEvent, plural } from '@/lib/trace/words';
import { player, useEvents, type Shown } from '../run/player';

const ROW_PX = 24;

const mishaps = new Set<RunEvent['type']>([
  'refused',
  'nacked',
  'unroutable',
  'returned',
  'turned-away',
  'died',
  'dropped',
]);

const evidenceWords = {
  observed: 'The broker showed this happening.',
  inferred: "The broker does not announce this. It follows from the broker's counts and rules.",
};

function Row({ event, top }: { event: RunEvent; top: number }): ReactNode {
  const { verb, detail } = describeEvent(event);
  const message = 'message' in event ? event.message : undefined;
  const body =
    message !== undefined && (event.type === 'published' || event.type === 'delivered')
      ? player.bodyOf(message)
      : undefined;
  return (
    <li
      className="absolute inset-x-0 flex items-center gap-3 px-3.5 text-[12px] whitespace-nowrap hover:bg-well"
      style={{ top, height: ROW_PX }}
    >
      <span className="min-w-12 text-right font-mono text-[11.5px] text-muted">
        {(event.at / 1000).toFixed(2)}
      </span>{' '}
      <span className="flex min-w-14 items-center gap-1.5 font-mono text-[11.5px]">
        <span
          className="size-2 rounded-full"
          style={{ background: 'routingKey' in event ? player.colourOf(event.routingKey) : undefined }}
        />
        {message !== undefined && `#${message}`}
      </span>{' '}
      <span className={clsx('w-28 shrink-0 font-medium', mishaps.has(event.type) && 'text-danger')}>
        {verb}
      </span>{' '}
      <span className="grow truncate" title={detail}>
        {detail} {body && <span className="ml-2 font-mono text-[11.5px] text-muted">{body}</span>}
      </span>{' '}
      <span
        className={clsx('text-muted', event.evidence === 'inferred' && 'italic')}
        title={evidenceWords[event.evidence]}
      >
        {event.evidence}
      </span>
    </li>
  );
}

function Rows({ events, total }: Shown): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const shown = useRef(total);
  // eslint-disable-next-line react-hooks/incompatible-library -- the project does not use the React Compiler
  const list = useVirtualizer({
    count: events.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_PX,
    overscan: 16,
  });
  // A reader who has scrolled down keeps their place while newer rows come in on top.
  useLayoutEffect(() => {
    if (scroller.current?.scrollTop) scroller.current.scrollTop += (total - shown.current) * ROW_PX;
    shown.current = total;
  }, [total]);
  return (
    <div
      ref={scroller}
      tabIndex={0}
      className="min-h-0 grow overflow-y-auto -outline-offset-2 [overflow-anchor:none]"
    >
      <ol className="relative" style={{ height: list.getTotalSize() }}>
        {list.getVirtualItems().map(({ index, start }) => {
          const event = events.at(-1 - index);
          return event && <Row key={event.seq} event={event} top={start} />;
        })}
      </ol>
    </div>
  );
}

export function EventCount(): ReactNode {
  const { events, total } = useEvents();
  const kept =
    total > events.length ? `The list keeps the newest ${plural(events.length, 'event')}.` : undefined;
  return total > 0 && <span title={kept}>{total.toLocaleString('en')}</span>;
}

/** The run's log in words, newest first. A row appears as the picture shows its event. */
export function Events(): ReactNode {
  const { events, total } = useEvents();
  if (total > 0) return <Rows events={events} total={total} />;
  return (
    <p className="px-3.5 py-1 text-muted">
      Nothing yet. The first Send declares the drawing on the broker and starts the run.
    </p>
  );
}
