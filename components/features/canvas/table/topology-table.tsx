import clsx from 'clsx';
import { ArrowDown, ArrowUp, X } from 'lucide-react';
import { useEffect, useRef, useState, type ReactNode } from 'react';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { useEditor, useShownPosition, useWorkbench } from '@/components/state/hooks';
import { IconButton } from '@/components/ui/button';
import { ButtonLock } from '@/components/ui/button-lock';
import { EmptyState } from '@/components/ui/prose';
import { TabList, TabPanel } from '@/components/ui/tabs';
import { bindingSearchStore } from '../view/binding-search';
import { useDisplayedDocument } from '../view/displayed-document';
import { useLiveReadings } from '../view/live-readings';
import { viewStore } from '../view/view-store';
import { reveal } from '../view/viewport';
import { rowsOf, sortRows, type CountsOf, type Row, type TableName } from './table-rows';

const MAX_ROWS = 300;
const TITLES: Record<TableName, string> = { queues: 'Queues', exchanges: 'Exchanges', bindings: 'Bindings' };

function Rows({ table, search }: { table: TableName; search: string }): ReactNode {
  const workbench = useWorkbench();
  const shown = useDisplayedDocument((document) => document);
  const selection = useEditor((state) => state.selection);
  const readings = useLiveReadings((state) => state.readings);
  const [sort, setSort] = useState({ column: table === 'bindings' ? 'From' : 'Name', isDescending: false });
  const body = useRef<HTMLTableSectionElement>(null);
  useShownPosition();
  useEffect(() => {
    if (!body.current?.contains(document.activeElement))
      body.current?.querySelector('[aria-current]')?.scrollIntoView({ block: 'nearest' });
  }, [selection]);

  const countsOf: CountsOf = (id) =>
    readings?.get(id) ?? (workbench.player.view(id)?.active ? workbench.player.view(id) : undefined);
  const all = rowsOf(table, shown, placedGraphOf(shown), countsOf);
  const columns = Object.keys(all[0]?.cells ?? {}).filter((column) =>
    all.some(({ cells }) => cells[column] !== undefined),
  );
  const isNumeric = (column: string): boolean => all.some(({ cells }) => typeof cells[column] === 'number');
  const numeric = new Set(columns.filter(isNumeric));
  const text = search.trim().toLowerCase();
  const found = all.filter(({ cells }) =>
    Object.values(cells).some((cell) => typeof cell === 'string' && cell.toLowerCase().includes(text)),
  );
  const choose = ({ id, nodeIds, cells }: Row): void => {
    if (table === 'bindings') bindingSearchStore(workbench).setState({ edge: id, text: String(cells.Key) });
    reveal(workbench, [id], nodeIds);
  };
  if (found.length === 0)
    return (
      <EmptyState>
        {all.length === 0 ? `There are no ${table}.` : `No ${table} match “${search}”.`}
      </EmptyState>
    );
  const Arrow = sort.isDescending ? ArrowDown : ArrowUp;
  return (
    <div className="size-full overflow-auto">
      <table aria-label={TITLES[table]} className="w-full text-[12px] leading-4">
        <thead className="sticky top-0 bg-panel shadow-[0_1px_var(--color-line)]">
          <tr>
            {columns.map((column) => (
              <th
                key={column}
                aria-sort={
                  column === sort.column ? (sort.isDescending ? 'descending' : 'ascending') : undefined
                }
                className="p-0 first:pl-1.5"
              >
                <button
                  type="button"
                  className={clsx(
                    'flex h-7 w-full items-center whitespace-nowrap gap-0.5 px-1.5 font-semibold -outline-offset-2 hover:bg-well',
                    numeric.has(column) && 'justify-end',
                  )}
                  onClick={() =>
                    setSort({
                      column,
                      isDescending: column === sort.column ? !sort.isDescending : numeric.has(column),
                    })
                  }
                >
                  {column}
                  {column === sort.column && <Arrow size={12} aria-hidden />}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody ref={body}>
          {sortRows(found, sort.column, sort.isDescending)
            .slice(0, MAX_ROWS)
            .map((row) => (
              <tr
                key={row.key}
                aria-current={selection.includes(row.id) || undefined}
                className="h-6.5 cursor-pointer scroll-mt-8 hover:bg-well aria-[current]:bg-focus/12"
                onClick={() => choose(row)}
              >
                {columns.map((column, index) => {
                  const cell = row.cells[column];
                  return (
                    <td
                      key={column}
                      className={clsx(
                        'px-1.5 py-px first:pl-3',
                        !numeric.has(column) && 'wrap-anywhere',
                        numeric.has(column) && 'text-right tabular-nums',
                        column === 'Key' && 'font-mono text-[11.5px]',
                      )}
                    >
                      {index === 0 ? (
                        <button type="button" className="min-h-6 min-w-24 text-left font-medium">
                          {cell}
                        </button>
                      ) : (
                        cell?.toLocaleString('en')
                      )}
                    </td>
                  );
                })}
              </tr>
            ))}
        </tbody>
      </table>
      {found.length > MAX_ROWS && (
        <p className="sticky left-0 p-3 text-[12px] text-muted">
          The first {MAX_ROWS} of {found.length.toLocaleString('en')} are listed. Search or sort to see the
          others.
        </p>
      )}
    </div>
  );
}

/** The queues, exchanges and bindings as a table beside the canvas. A click on a row selects it there. */
export function TopologyTable(): ReactNode {
  const workbench = useWorkbench();
  const [table, setTable] = useState<TableName>('queues');
  const [search, setSearch] = useState('');
  const idPrefix = `${workbench.id}-table`;
  return (
    <ButtonLock value={undefined}>
      <section
        aria-label="Table"
        className="flex shrink-0 flex-col border-line bg-panel phone:h-1/2 phone:border-t desk:w-[min(36rem,50%)] desk:border-r"
      >
        <div className="flex shrink-0 items-center gap-3 pr-2 pl-3">
          <TabList
            idPrefix={idPrefix}
            label="Tables"
            tabs={(Object.keys(TITLES) as TableName[]).map((id) => ({ id, title: TITLES[id] }))}
            open={table}
            onOpen={(id) => setTable(id as TableName)}
          />
          <input
            type="search"
            aria-label="Search the table"
            placeholder="Search"
            className="input h-6.5 flex-1"
            value={search}
            onChange={({ target }) => setSearch(target.value)}
          />
          <IconButton
            label="Close the table"
            icon={X}
            onClick={() => viewStore(workbench).setState({ hasTable: false })}
          />
        </div>
        <TabPanel idPrefix={idPrefix} id={table}>
          <Rows key={table} table={table} search={search} />
        </TabPanel>
      </section>
    </ButtonLock>
  );
}
