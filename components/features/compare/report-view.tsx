import clsx from 'clsx';
import { useId, useState, type ReactNode } from 'react';
import { Button } from '@/components/ui/button';
import type { Phrase, Report, ReportItem, ReportSection } from '@/lib/diff/report';

const changeClasses = {
  added: 'bg-good-well text-good',
  removed: 'bg-danger-well text-danger',
  changed: 'bg-caution-well text-caution',
};

function PhraseText({ phrase }: { phrase: Phrase }): ReactNode {
  return phrase.map((part, index) =>
    typeof part === 'string' ? (
      part
    ) : (
      <code key={index} className="rounded bg-ink/6 px-1 font-mono text-[12px] text-ink">
        {part.code}
      </code>
    ),
  );
}

/** Shows the first items of a list, and more on request. */
function useShortList<Item>(items: Item[], initial: number): [shown: Item[], button: ReactNode] {
  const [count, setCount] = useState(initial);
  const button = items.length > count && (
    <Button small className="mt-1" onClick={() => setCount(count * 5)}>
      Show more ({(items.length - count).toLocaleString('en')} to go)
    </Button>
  );
  return [items.slice(0, count), button];
}

function Item({
  item: { change, text, details },
  isWarning,
}: {
  item: ReportItem;
  isWarning?: boolean;
}): ReactNode {
  const [shown, more] = useShortList(details, 10);
  return (
    <li
      className={clsx(
        'flex items-start gap-2 leading-5.5',
        isWarning && 'rounded-md bg-caution-well px-2 py-1.5',
      )}
    >
      {change && !isWarning && (
        <span
          className={clsx('w-16 shrink-0 rounded text-center text-[12px] font-medium', changeClasses[change])}
        >
          {change}{' '}
        </span>
      )}
      <div className="min-w-0 wrap-anywhere">
        <p
          className={clsx(
            (!change || isWarning) && 'first-letter:uppercase',
            !change && details.length > 0 && 'font-medium',
          )}
        >
          <PhraseText phrase={text} />
        </p>
        {shown.map((detail, index) => (
          <p key={index} className={clsx(change && !isWarning ? 'text-muted' : 'pl-4')}>
            <PhraseText phrase={detail} />
          </p>
        ))}
        {more}
      </div>
    </li>
  );
}

function Section({ title, caption, items, isWarning }: ReportSection): ReactNode {
  const id = useId();
  const [shown, more] = useShortList(items, 100);
  return (
    <section>
      <h3 id={id} className="heading mb-1">
        {title}
      </h3>
      {caption && (
        <p className="mb-1 text-[12px] text-muted">
          <PhraseText phrase={caption} />
        </p>
      )}
      <ul aria-labelledby={id} className="space-y-1.5">
        {shown.map((item, index) => (
          <Item key={index} item={item} isWarning={isWarning} />
        ))}
      </ul>
      {more}
    </section>
  );
}

export function ReportView({ report }: { report: Report }): ReactNode {
  if (report.sections.length === 0) return null;
  return (
    <div role="group" aria-label="Differences" tabIndex={0} className="min-h-24 space-y-3 overflow-y-auto">
      {report.sections.map((section) => (
        <Section key={section.title} {...section} />
      ))}
    </div>
  );
}
