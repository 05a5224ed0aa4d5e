import clsx from 'clsx';
import { ChevronRight, Info } from 'lucide-react';
import { useMemo, useState, type ReactNode } from 'react';
import { SeverityIcon } from '@/components/features/problems/problem-badge';
import { Block } from '@/components/ui/blocks';
import { Button } from '@/components/ui/button';
import { describeRepeats, mergeFixes, mergeProblems, type ProblemGroup } from '@/lib/checks/merge-problems';
import type { Fix } from '@/lib/checks/problem';
import type { UpgradeFinding } from '@/lib/upgrade/report';

/** A list shows this many rows at first, and this many more at each request. */
const PAGE_SIZE = 50;

/** A closed group names this many of its objects. */
const MAX_NAMES = 4;

interface ListProps {
  groups: ProblemGroup[];
  isInfo?: boolean;
  onFix(fix: Fix): void;
}

function Row({ group, isInfo, onFix }: Omit<ListProps, 'groups'> & { group: ProblemGroup }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const { severity, message, advice }: UpgradeFinding = group[0];
  const fix = mergeFixes(group);
  return (
    <li className="flex items-start gap-2">
      {isInfo ? (
        <Info size={14} aria-hidden className="mt-px shrink-0 text-muted" />
      ) : (
        <SeverityIcon severity={severity} />
      )}
      <div className="min-w-0 grow space-y-1 wrap-anywhere">
        <div className="flex items-start justify-between gap-x-3 gap-y-1 max-sm:flex-col">
          <p>
            {message} {advice && <span className="text-muted">{advice}</span>}
          </p>
          {fix && (
            <Button small className="max-w-64 shrink-0" title={fix.label} onClick={() => onFix(fix)}>
              <span className="truncate">{fix.label}</span>
            </Button>
          )}
        </div>
        {group.length > 1 && (
          <button
            type="button"
            aria-expanded={isOpen}
            className="flex gap-1 text-left text-muted hover:text-ink"
            onClick={() => setOpen(!isOpen)}
          >
            <ChevronRight size={14} aria-hidden className={clsx('mt-px shrink-0', isOpen && 'rotate-90')} />
            {isOpen ? `All ${group.length.toLocaleString('en')}` : describeRepeats(group, MAX_NAMES)}
          </button>
        )}
        {isOpen && group.length > 1 && (
          <div className="border-l border-line pl-3">
            <List groups={group.map((finding) => [finding])} isInfo={isInfo} onFix={onFix} />
          </div>
        )}
      </div>
    </li>
  );
}

function List({ groups, ...rest }: ListProps): ReactNode {
  const [count, setCount] = useState(PAGE_SIZE);
  return (
    <ul className="space-y-2.5 text-[12.5px] leading-snug">
      {groups.slice(0, count).map((group, index) => (
        <Row key={`${index} ${group[0].rule}`} group={group} {...rest} />
      ))}
      {groups.length > count && (
        <li>
          <Button small onClick={() => setCount(count + PAGE_SIZE)}>
            Show more ({(groups.length - count).toLocaleString('en')} to go)
          </Button>
        </li>
      )}
    </ul>
  );
}

interface SectionProps extends Omit<ListProps, 'groups'> {
  title: string;
  findings: UpgradeFinding[];
  action?: ReactNode;
}

export function FindingsSection({ title, findings, action, ...rest }: SectionProps): ReactNode {
  const groups = useMemo(() => mergeProblems(findings), [findings]);
  if (findings.length === 0) return null;
  return (
    <Block title={title} action={action}>
      <List groups={groups} {...rest} />
    </Block>
  );
}
