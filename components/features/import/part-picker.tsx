import { useDeferredValue, useMemo, useState, type ReactNode } from 'react';
import { KindIcon } from '@/components/features/glossary/node-kinds';
import { useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { limits } from '@/lib/document/limits';
import type { Imported } from '@/lib/formats/import';
import { countsByVhost, countsOf, describeCounts } from '@/lib/formats/import-report';
import {
  isDrawable,
  narrowImport,
  selectNeighbourhood,
  selectVhost,
  type Subset,
} from '@/lib/formats/subset';
import { graphOf, type Graph } from '@/lib/semantics/graph/graph';
import { openImported, type ImportSource } from './import-flow';

const MAX_LISTED = 100;

interface ListProps {
  graph: Graph;
  chosen: string[];
  onChoose(ids: string[]): void;
}

function NodeList({ graph, chosen, onChoose }: ListProps): ReactNode {
  const [query, setQuery] = useState('');
  const wanted = useDeferredValue(query).trim().toLowerCase();
  const matches = useMemo(
    () =>
      [...graph.nodes.values()].filter(
        ({ ref }) =>
          (ref.kind === 'exchange' || ref.kind === 'queue') && ref.name.toLowerCase().includes(wanted),
      ),
    [graph, wanted],
  );
  const toggle = (id: string, on: boolean): void =>
    onChoose(on ? [...chosen, id] : chosen.filter((other) => other !== id));
  return (
    <>
      <div className="flex gap-2">
        <input
          type="search"
          aria-label="Find exchanges and queues"
          placeholder="Find exchanges and queues"
          className="input"
          value={query}
          onChange={({ target }) => setQuery(target.value)}
        />
        <Button
          disabled={matches.length === 0 || matches.length > limits.drawnNodes}
          onClick={() => onChoose([...new Set([...chosen, ...matches.map(({ id }) => id)])])}
        >
          Choose all {matches.length.toLocaleString('en')}
        </Button>
        <Button disabled={chosen.length === 0} onClick={() => onChoose([])}>
          None
        </Button>
      </div>
      <ul className="h-56 min-h-16 overflow-y-auto rounded-md border border-line p-1">
        {matches.slice(0, MAX_LISTED).map(({ id, ref }) => (
          <li key={id}>
            <label className="flex h-7 items-center gap-2 rounded px-1.5 hover:bg-well" title={ref.name}>
              <input
                type="checkbox"
                checked={chosen.includes(id)}
                onChange={({ target }) => toggle(id, target.checked)}
              />
              <KindIcon kind={ref.kind} />
              <span className="grow truncate">{ref.name}</span>
              <span className="text-[12px] text-muted">{ref.kind}</span>
            </label>
          </li>
        ))}
        {matches.length === 0 && <li className="p-1.5 text-muted">No name contains that text.</li>}
        {matches.length > MAX_LISTED && (
          <li className="p-1.5 text-muted">
            And {(matches.length - MAX_LISTED).toLocaleString('en')} more. Type to find them.
          </li>
        )}
      </ul>
    </>
  );
}

/** Lets the user pick one vhost, or part of a vhost, from an import that is too large to draw. */
export function PartPicker({ source, imported }: { source: ImportSource; imported: Imported }): ReactNode {
  const workbench = useWorkbench();
  const vhosts = useMemo(() => [...countsByVhost(imported.document)], [imported]);
  const [vhost, setVhost] = useState(
    () => (vhosts.find(([, { queues }]) => queues > 0) ?? vhosts[0])?.[0] ?? '/',
  );
  const [chosen, setChosen] = useState<string[]>([]);
  const whole = useMemo(() => selectVhost(imported.document, vhost), [imported, vhost]);
  const graph = useMemo(() => (isDrawable(countsOf(whole)) ? undefined : graphOf(whole)), [whole]);
  const deferredChosen = useDeferredValue(chosen);
  const part = useMemo((): Subset | undefined => {
    if (!graph) return { document: whole, cutExchanges: [] };
    return deferredChosen.length > 0 ? selectNeighbourhood(whole, graph, deferredChosen) : undefined;
  }, [whole, graph, deferredChosen]);

  return (
    <>
      <p className="wrap-anywhere text-muted">
        {source.label} has {describeCounts(countsOf(imported.document))}. The canvas works well up to{' '}
        {limits.drawnNodes} nodes and {limits.drawnBindings.toLocaleString('en')} bindings, so pick{' '}
        {vhosts.length > 1 ? 'a vhost or a part' : 'a part'}.
      </p>
      {vhosts.length > 1 && (
        <select
          aria-label="Vhost"
          className="input shrink-0 truncate"
          value={vhost}
          onChange={({ target }) => {
            setVhost(target.value);
            setChosen([]);
          }}
        >
          {vhosts.map(([name, counts]) => (
            <option key={name} value={name}>
              Vhost {name}: {describeCounts(counts)}
            </option>
          ))}
        </select>
      )}
      {graph && <NodeList key={vhost} graph={graph} chosen={chosen} onChoose={setChosen} />}
      <p role="status" className="min-h-10">
        {part
          ? `This draws ${describeCounts(countsOf(part.document))}.`
          : 'The import also includes what sends to your choices, and where their messages go.'}
        {Boolean(part?.cutExchanges.length) && ' Some of its exchanges have more bindings than that.'}
      </p>
      <div className="flex flex-wrap justify-end gap-2">
        {imported.format === 'warren' && (
          <Button onClick={() => openImported(workbench, source, imported)}>Open all of it anyway</Button>
        )}
        <Button
          tone="primary"
          disabled={!part || deferredChosen !== chosen}
          onClick={() =>
            part && openImported(workbench, source, narrowImport(imported, part.document, part.cutExchanges))
          }
        >
          {graph ? 'Open this part' : 'Open this vhost'}
        </Button>
      </div>
    </>
  );
}
