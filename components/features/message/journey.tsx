import clsx from 'clsx';
import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { formatSeconds, Prose } from '@/components/ui/prose';
import { plural } from '@/lib/events/units';
import type { CopyStory, MessageStory, StoryEntry } from '@/lib/explain/message-story';
import { inlineCode } from '@/lib/semantics/routing/explain-binding';
import { Abridged } from './abridged';

/** A message in a loop can have thousands of entries and copies, so long lists show only their two ends. */
const ITEMS_AT_EACH_END = 8;
/** A message that is dead-lettered from queue to queue does much the same in each, so fewer of them are shown. */
const HOPS_AT_EACH_END = 2;

function JourneyEntries({ entries }: { entries: StoryEntry[] }): ReactNode {
  const workbench = useWorkbench();
  return (
    <ol>
      <Abridged items={entries} noun="turns" atEachEnd={ITEMS_AT_EACH_END}>
        {({ event, shownAt, text, isFailure }) => (
          <li
            key={event.seq}
            className="relative ml-1 flex items-start gap-2 border-l-2 border-line pb-2 pl-3 last:border-transparent last:pb-0"
          >
            <span
              className={clsx(
                'absolute top-1 -left-[5.5px] size-[9px]',
                isFailure ? 'rotate-45 bg-danger' : 'rounded-full bg-focus',
              )}
            />
            <p className="min-w-0 grow">
              <Prose text={text} />{' '}
              {event.evidence === 'inferred' && <i className="text-muted">(inferred)</i>}
            </p>
            <button
              type="button"
              title="Go to this moment"
              disabled={workbench.isViewer}
              className="text-[11px] whitespace-nowrap text-muted tabular-nums hover:underline disabled:pointer-events-none"
              onClick={() => workbench.time.seek(shownAt)}
            >
              {formatSeconds(event.at)}
            </button>
          </li>
        )}
      </Abridged>
    </ol>
  );
}

function describeLocation({ location, readCount }: CopyStory): string {
  if (!location) return '';
  if (readCount !== undefined)
    return readCount === 0 ? ', kept, not read yet' : `, kept, read ${plural(readCount, 'time')}`;
  if (location.keptAs) return location.keptAs === 'delayed' ? ', delayed' : ', held as a dead letter';
  return location.consumer === undefined ? ', waiting' : `, held by ${inlineCode(location.consumer)}`;
}

export function Journey({ story: { entries, copies } }: { story: MessageStory }): ReactNode {
  return (
    <div className="space-y-3 text-[12.5px] leading-snug wrap-anywhere">
      <JourneyEntries entries={entries} />
      <ul className="space-y-3 empty:hidden">
        <Abridged
          items={copies}
          noun="copies"
          atEachEnd={
            copies.every(({ isDeadLetter }, index) => index === 0 || isDeadLetter)
              ? HOPS_AT_EACH_END
              : ITEMS_AT_EACH_END
          }
        >
          {(copy) => (
            <li key={copy.copy}>
              <h4 className="mb-1.5 text-[12px] text-muted">
                <Prose
                  text={`${copy.isDeadLetter ? 'Dead letter' : 'Copy'} in ${inlineCode(copy.queue)}${describeLocation(copy)}`}
                />
              </h4>
              <JourneyEntries entries={copy.entries} />
            </li>
          )}
        </Abridged>
      </ul>
    </div>
  );
}
