import type { ReactNode } from 'react';
import { useWorkbench } from '@/components/state/hooks';
import { destinationOf, idOf, sourceOf, type Subject } from '@/lib/document/identity';
import { plural } from '@/lib/events/units';
import { edgeId } from '@/lib/semantics/graph/graph';
import { FixAllButton } from './fix-all-button';
import { FixButton, SeverityIcon } from './problem-badge';
import { useProblems } from './use-problems';

const MAX_LISTED = 200;

/**
 * Returns what to select for a subject, and the nodes to bring into view. The inspector shows policies while
 * nothing is selected.
 */
function locateSubject(subject: Subject): { selection: string[]; nodes: string[] } {
  if (subject.kind === 'policy') return { selection: [], nodes: [] };
  if (subject.kind !== 'binding') return { selection: [idOf(subject)], nodes: [idOf(subject)] };
  const [source, target] = [idOf(sourceOf(subject.binding)), idOf(destinationOf(subject.binding))];
  return { selection: [edgeId('binding', source, target)], nodes: [source, target] };
}

interface ProblemsPanelProps {
  /** Selects a problem's subject, and brings its nodes into view. */
  onReveal(selection: string[], nodes: string[]): void;
}

export function ProblemsPanel({ onReveal }: ProblemsPanelProps): ReactNode {
  const workbench = useWorkbench();
  const problems = useProblems();

  const jumpTo = (subject: Subject): void => {
    const { selection, nodes } = locateSubject(subject);
    onReveal(selection, nodes);
    if (subject.kind !== 'policy') return;
    requestAnimationFrame(() =>
      workbench.element
        ?.querySelector(`[aria-label="Policy ${CSS.escape(subject.name)}"]`)
        ?.scrollIntoView({ block: 'nearest' }),
    );
  };
  if (problems.length === 0)
    return <p className="px-3.5 py-1 text-muted">The checks find nothing wrong with this drawing.</p>;
  return (
    <ul className="min-h-0 grow overflow-y-auto text-[12px]">
      <li className="px-3.5 py-1 empty:hidden">
        <FixAllButton minErrors={2} />
      </li>
      {problems.slice(0, MAX_LISTED).map((problem, index) => (
        <li key={index} className="flex items-start gap-3 px-3.5 py-1 hover:bg-well">
          <button
            type="button"
            className="flex min-w-0 grow gap-2 py-0.5 text-left leading-snug wrap-anywhere"
            onClick={() => jumpTo(problem.subject)}
          >
            <SeverityIcon severity={problem.severity} />
            {problem.message}
          </button>
          <FixButton problem={problem} />
        </li>
      ))}
      {problems.length > MAX_LISTED && (
        <li className="px-3.5 py-1 text-muted">
          And {plural(problems.length - MAX_LISTED, 'more problem')}.
        </li>
      )}
    </ul>
  );
}
