import { useMemo, type ReactNode } from 'react';
import { useEditor, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { scrollPanelTo } from '@/components/ui/scroll';
import { mergeProblems } from '@/lib/checks/merge-problems';
import { versionOf } from '@/lib/document/edits/version';
import { destinationOf, idOf, sourceOf, type Subject } from '@/lib/document/identity';
import { plural } from '@/lib/events/units';
import { edgeId } from '@/lib/semantics/graph/graph';
import { closestVersion } from '@/lib/semantics/version-profile';
import { FixAllButton } from './fix-all-button';
import { MAX_LISTED, ProblemRow } from './problem-row';
import { UpgradeLink } from './upgrade-link';
import { useProblems } from './use-problems';

/**
 * Returns what to select for a subject, and the nodes to bring into view. The inspector shows policies while
 * nothing is selected.
 */
function locateSubject(subject: Subject): { selection: string[]; nodes: string[] } {
  if (['policy', 'operator-policy', 'parameter', 'vhost'].includes(subject.kind))
    return { selection: [], nodes: [] };
  if (subject.kind !== 'binding') return { selection: [idOf(subject)], nodes: [idOf(subject)] };
  const [source, target] = [idOf(sourceOf(subject.binding)), idOf(destinationOf(subject.binding))];
  return { selection: [edgeId('binding', source, target)], nodes: [source, target] };
}

/** Says so if the broker is a real one of another version than the checks assume. */
function OtherVersionNote({ className }: { className: string }): ReactNode {
  const drawn = useEditor(({ document }) => versionOf(document));
  const version = useRunStatus(
    ({ brokers, broker }) => brokers.find(({ name, virtual }) => name === broker && !virtual)?.version,
  );
  if (!version) return null;
  const { rabbitmq, fit } = closestVersion(version);
  if (fit === 'same' && rabbitmq === drawn) return null;
  return (
    <p role="note" className={className}>
      The checks follow the drawing’s version, RabbitMQ {drawn}. The broker is {version}, and may behave
      differently.
    </p>
  );
}

interface ProblemsPanelProps {
  /** Selects a problem's subject, and brings its nodes into view. */
  onReveal(selection: string[], nodes: string[]): void;
}

export function ProblemsPanel({ onReveal }: ProblemsPanelProps): ReactNode {
  const workbench = useWorkbench();
  const problems = useProblems();
  const groups = useMemo(() => mergeProblems(problems), [problems]);

  const jumpTo = (subjects: Subject[]): void => {
    const places = subjects.map(locateSubject);
    onReveal(
      [...new Set(places.flatMap(({ selection }) => selection))],
      [...new Set(places.flatMap(({ nodes }) => nodes))],
    );
    const [subject] = subjects;
    if (subject?.kind !== 'policy' && subject?.kind !== 'operator-policy') return;
    const label = `${subject.kind === 'policy' ? 'Policy' : 'Operator policy'} ${subject.name}`;
    workbench.layout.setState({ drawingSettings: true });
    requestAnimationFrame(() =>
      scrollPanelTo(workbench.element?.querySelector(`[aria-label="${CSS.escape(label)}"]`)),
    );
  };
  if (problems.length === 0)
    return (
      <div className="flex flex-wrap items-center gap-x-3 gap-y-1 px-3.5 py-1">
        <p className="text-muted">The checks find nothing wrong with this drawing.</p>
        <UpgradeLink />
        <OtherVersionNote className="basis-full" />
      </div>
    );
  return (
    <div className="min-h-0 grow overflow-y-auto text-[12px]">
      <OtherVersionNote className="px-3.5 py-1" />
      <ul>
        <li className="px-3.5 py-1 empty:hidden">
          <FixAllButton minErrors={2} />
        </li>
        {groups.slice(0, MAX_LISTED).map((group, index) => (
          <ProblemRow key={`${index} ${group[0].rule}`} group={group} onJump={jumpTo} />
        ))}
        {groups.length > MAX_LISTED && (
          <li className="px-3.5 py-1 text-muted">
            And {plural(groups.slice(MAX_LISTED).flat().length, 'more problem')}.
          </li>
        )}
      </ul>
      <div className="px-3.5 py-1 empty:hidden">
        <UpgradeLink />
      </div>
    </div>
  );
}
