import clsx from 'clsx';
import { ChevronRight } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { Problem } from '@/lib/checks/problem';
import { describeRepeats, mergeFixes, type ProblemGroup } from '@/lib/checks/merge-problems';
import type { Subject } from '@/lib/document/identity';
import { plural } from '@/lib/events/units';
import { FixButton, SeverityIcon } from './problem-badge';

export const MAX_LISTED = 200;

/** A closed group names this many of its objects. */
const MAX_NAMES = 4;

const ROW = 'flex items-start gap-3 px-3.5 py-1 hover:bg-well';

interface RowProps {
  /** Selects these subjects, and brings them into view. */
  onJump(subjects: Subject[]): void;
}

function MessageButton({ problem, onClick }: { problem: Problem; onClick(): void }): ReactNode {
  return (
    <button
      type="button"
      className="flex min-w-0 grow gap-2 py-0.5 text-left leading-snug wrap-anywhere"
      onClick={onClick}
    >
      <SeverityIcon severity={problem.severity} />
      {problem.message}
    </button>
  );
}

function SingleRow({
  problem,
  onJump,
  showsKey,
}: RowProps & { problem: Problem; showsKey?: boolean }): ReactNode {
  const { subject } = problem;
  return (
    <li className={ROW}>
      <MessageButton problem={problem} onClick={() => onJump([subject])} />
      {showsKey && subject.kind === 'binding' && (
        <span className="max-w-1/3 py-0.5 font-mono text-[11.5px] wrap-anywhere text-muted">
          {subject.binding.routing_key}
        </span>
      )}
      <FixButton fix={problem.fix} />
    </li>
  );
}

/** A problem and its repeats. The repeats open as rows of their own. */
export function ProblemRow({ group, onJump }: RowProps & { group: ProblemGroup }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const [first] = group;
  if (group.length === 1) return <SingleRow problem={first} onJump={onJump} />;
  return (
    <li className="pb-1">
      <div className={clsx(ROW, 'pb-0')}>
        <MessageButton problem={first} onClick={() => onJump(group.map(({ subject }) => subject))} />
        <FixButton fix={mergeFixes(group)} />
      </div>
      <button
        type="button"
        aria-expanded={isOpen}
        className="flex gap-1 pr-3.5 pl-8.5 text-left leading-snug wrap-anywhere text-muted hover:text-ink"
        onClick={() => setOpen(!isOpen)}
      >
        <ChevronRight size={14} aria-hidden className={clsx('mt-px shrink-0', isOpen && 'rotate-90')} />
        {isOpen ? `All ${group.length.toLocaleString('en')}` : describeRepeats(group, MAX_NAMES)}
      </button>
      {isOpen && (
        <ul className="ml-10 border-l border-line">
          {group.slice(0, MAX_LISTED).map((problem, index) => (
            <SingleRow key={index} problem={problem} onJump={onJump} showsKey />
          ))}
          {group.length > MAX_LISTED && (
            <li className="px-3.5 py-1 text-muted">
              And {plural(group.length - MAX_LISTED, 'more problem')}.
            </li>
          )}
        </ul>
      )}
    </li>
  );
}
