import clsx from 'clsx';
import { CircleX, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { withPinnedLayout } from '@/components/state/editor/placed-graph';
import { useShowsOlderDocument, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { Popover } from '@/components/ui/popup/popover';
import type { Fix, Problem } from '@/lib/checks/problem';
import { plural } from '@/lib/events/units';
import { useProblemsOf } from './use-problems';

export function SeverityIcon({ severity }: Pick<Problem, 'severity'>): ReactNode {
  const Icon = severity === 'error' ? CircleX : TriangleAlert;
  return (
    <Icon
      size={14}
      role="img"
      aria-label={severity}
      className={clsx('mt-px shrink-0', severity === 'error' ? 'text-danger' : 'text-caution')}
    />
  );
}

export function FixButton({ fix }: { fix?: Fix }): ReactNode {
  const workbench = useWorkbench();
  if (!fix || workbench.layout.getState().isFixed) return null;
  return (
    <Button
      small
      className="max-w-72 shrink-0"
      title={fix.label}
      onClick={() =>
        workbench.editor.edit((document) => withPinnedLayout(fix.apply(withPinnedLayout(document))))
      }
    >
      <span className="truncate">{fix.label}</span>
    </Button>
  );
}

export function ProblemNotes({ id }: { id: string }): ReactNode {
  return useProblemsOf(id).map((problem, index) => (
    <div key={index} className="flex gap-2 text-[12px] leading-snug">
      <SeverityIcon severity={problem.severity} />
      <div className="flex min-w-0 flex-col items-start gap-1.5 wrap-anywhere [&>button]:max-w-full">
        <p>{problem.message}</p>
        <FixButton fix={problem.fix} />
      </div>
    </div>
  ));
}

/** Marks a node or a binding that has problems. A click on the badge lists them. */
export function ProblemBadge({ id }: { id: string }): ReactNode {
  const problems = useProblemsOf(id);
  const [worst] = problems;
  // The problems belong to the current drawing, so hide them while the canvas shows an older drawing.
  if (useShowsOlderDocument() || !worst) return null;
  const label = plural(problems.length, 'problem');
  return (
    <Popover
      label={label}
      className="max-h-80 w-88 space-y-3 overflow-y-auto"
      trigger={
        <button
          type="button"
          aria-label={label}
          title={problems.map(({ message }) => message).join('\n')}
          className={clsx(
            'nodrag absolute -top-3 -right-3 z-[1] flex h-5.5 min-w-5.5 items-center justify-center gap-0.5 rounded-full border px-[3px] text-[11px] font-semibold [&>svg]:mt-0',
            worst.severity === 'error'
              ? 'border-danger/50 bg-danger-well text-danger'
              : 'border-caution/50 bg-caution-well text-caution',
          )}
        >
          <SeverityIcon severity={worst.severity} />
          {problems.length > 1 && problems.length}
        </button>
      }
    >
      <ProblemNotes id={id} />
    </Popover>
  );
}
