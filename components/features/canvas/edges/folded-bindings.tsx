import clsx from 'clsx';
import { useState, type ReactNode } from 'react';
import { MatchIcon } from '@/components/features/message/match-icon';
import { SeverityIcon } from '@/components/features/problems/problem-badge';
import { useProblems } from '@/components/features/problems/use-problems';
import { useWorkbench } from '@/components/state/hooks';
import { Popover } from '@/components/ui/popup/popover';
import { bindingLabelText } from '@/lib/diagram/edge-label-text';
import { bindingId, subjectId } from '@/lib/document/identity';
import { plural } from '@/lib/events/units';
import { compareNames } from '@/lib/overview/text-width';
import type { GraphEdge } from '@/lib/semantics/graph/graph';
import { bindingSearchStore } from '../view/binding-search';
import { useHighlights } from '../view/highlight-store';

const MAX_ROWS = 200;

function BindingList({ edges, close }: { edges: GraphEdge[]; close(): void }): ReactNode {
  const workbench = useWorkbench();
  const [search, setSearch] = useState('');
  const highlights = useHighlights((state) => state.highlights);
  const severities = new Map(
    useProblems()
      .toReversed()
      .map(({ subject, severity }) => [subjectId(subject), severity]),
  );
  const all = edges.flatMap((edge) =>
    edge.bindings.map((binding) => {
      const id = bindingId(binding);
      const ends = edges.length > 1 ? `${binding.source} → ${binding.destination}` : '';
      return { id, edge, ends, key: bindingLabelText(binding, edge.type), matches: highlights.get(id) };
    }),
  );
  // The bindings that the selected message matched, and those with problems, come first.
  const rank = ({ id, matches }: (typeof all)[number]): number => (matches ? 0 : severities.has(id) ? 1 : 2);
  const found = all
    .filter(({ key, ends }) => `${key} ${ends}`.toLowerCase().includes(search.trim().toLowerCase()))
    .sort((a, b) => rank(a) - rank(b) || compareNames(a.ends, b.ends) || compareNames(a.key, b.key));
  const choose = ({ edge, key }: (typeof all)[number]): void => {
    bindingSearchStore(workbench).setState({ edge: edge.id, text: key });
    workbench.editor.select([edge.id]);
    close();
  };
  return (
    <>
      <input
        type="search"
        aria-label="Search the bindings"
        placeholder="Search the bindings"
        className="input shrink-0"
        value={search}
        onChange={({ target }) => setSearch(target.value)}
      />
      <ul className="-mx-1 min-h-0 overflow-y-auto">
        {found.slice(0, MAX_ROWS).map((row) => {
          const severity = severities.get(row.id);
          return (
            <li key={row.id}>
              <button
                type="button"
                className="flex w-full items-start gap-2 rounded px-1.5 py-1 text-left text-[12px] -outline-offset-2 hover:bg-well"
                onClick={() => choose(row)}
              >
                {row.matches !== undefined && <MatchIcon matches={row.matches} size={14} />}
                <span className="min-w-0 grow wrap-anywhere">
                  <span className={clsx('font-mono', !row.key && 'text-muted italic')}>
                    {row.key || 'no key'}
                  </span>
                  {row.ends && <span className="block text-muted">{row.ends}</span>}
                </span>
                {severity && <SeverityIcon severity={severity} />}
              </button>
            </li>
          );
        })}
      </ul>
      <p role="status" className="shrink-0 text-[12px] text-muted">
        {found.length === all.length ? '' : `${found.length.toLocaleString('en')} of `}
        {plural(all.length, 'binding')}.
        {found.length > MAX_ROWS && ` The first ${MAX_ROWS} are listed. Search for the others.`}
      </p>
    </>
  );
}

interface FoldedBindingsProps {
  edges: GraphEdge[];
  className: string;
}

/** One label for many bindings. It opens a list of them, which can be searched. */
export function FoldedBindings({ edges, className }: FoldedBindingsProps): ReactNode {
  const label = plural(
    edges.reduce((count, { bindings }) => count + bindings.length, 0),
    'binding',
  );
  const [from, to] = [new Set(edges.map(({ source }) => source)), new Set(edges.map(({ target }) => target))];
  const ends = [from.size === 1 && `from ${edges[0]?.from.name}`, to.size === 1 && `to ${edges[0]?.to.name}`];
  const name = [label, ...ends].filter(Boolean).join(' ');
  // Events from the list would otherwise reach the canvas through React's tree, and select the edge or nothing.
  const stop = (event: { stopPropagation(): void }): void => event.stopPropagation();
  return (
    <span className="contents" onPointerDown={stop} onClick={stop}>
      <Popover
        label={name}
        className="flex max-h-[min(26rem,var(--radix-popover-content-available-height))] w-88 flex-col gap-2"
        trigger={
          <button
            type="button"
            aria-label={name}
            title="List these bindings"

            className={clsx('nodrag nopan hover:border-focus', className)}
          >
            {label}
          </button>
        }
      >
        {(close) => <BindingList edges={edges} close={close} />}
      </Popover>
    </span>
  );
}
