import { ChevronsDownUp, Folder } from 'lucide-react';
import type { ReactNode } from 'react';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { ButtonLock } from '@/components/ui/button-lock';
import { Popover } from '@/components/ui/popup/popover';
import { plural } from '@/lib/events/units';
import { flattenFolds, type Fold } from '@/lib/overview/folds';
import { countKinds } from '@/lib/overview/items';
import type { Scope } from '@/lib/overview/scope';

import { ItemIcon } from './item-node';
import { overviewStore, setCollapsed, toggleFold, useOverview } from './overview-store';

const useCollapsed = (): ReadonlySet<string> | undefined =>
  useOverview(({ whole, focused }) => (focused ?? whole)?.collapsed);

function FoldTree({ folds }: { folds: Fold[] }): ReactNode {
  const workbench = useWorkbench();
  const collapsed = useCollapsed();
  return (
    <ul className="[&_ul]:pl-4">
      {folds.map((fold) => (
        <li key={fold.id}>
          <label className="flex min-h-6 cursor-pointer items-center gap-2 rounded px-1 text-[12px] hover:bg-well">
            <input
              type="checkbox"
              className="pointer-events-auto"
              checked={!collapsed?.has(fold.id)}
              onChange={({ target }) => toggleFold(workbench, fold, !target.checked)}
            />
            <ItemIcon kind={fold.type === 'stack' ? (fold.members[0]?.ref.kind ?? 'queue') : fold.type} />
            <span className="min-w-0 grow font-medium wrap-anywhere">{fold.name}</span>
            <span className="shrink-0 text-muted" title={countKinds(fold.members)}>
              {plural(fold.members.length, 'node')}
            </span>
          </label>
          {!collapsed?.has(fold.id) && fold.children.length > 0 && <FoldTree folds={fold.children} />}
        </li>
      ))}
    </ul>
  );
}

/** The innermost fold around the selected node, or else the fold that the user expanded last. */
function useFoldToCollapse(folds: Fold[]): Fold | undefined {
  const selected = useEditor(({ selection }) => (selection.length === 1 ? selection[0] : undefined));
  const [expanded, collapsed] = [useOverview((state) => state.expanded), useCollapsed()];
  const open = (own: Fold[]): Fold[] =>
    own.flatMap((fold) => (collapsed?.has(fold.id) ? [] : [fold, ...open(fold.children)]));
  const candidates = open(folds);
  return (
    expanded.toReversed().flatMap(([id]) => candidates.find((fold) => fold.id === id) ?? [])[0] ??
    candidates.findLast(({ type, members }) => type !== 'vhost' && members.some(({ id }) => id === selected))
  );
}

/** The overview's buttons: the list of groups, collapsing one, and the empty vhosts. */
export function FoldControls({ scope: { folds, emptyVhosts, nodes } }: { scope: Scope }): ReactNode {
  const workbench = useWorkbench();
  const showsEmpty = useOverview((state) => state.showEmptyVhosts);
  const fold = useFoldToCollapse(folds);
  const setAll = (isCollapsed: boolean): void => {
    if (isCollapsed) workbench.editor.select([]);
    setCollapsed(
      workbench,
      flattenFolds(folds).map(({ id }) => id),
      isCollapsed,
      { to: 'open', ids: [] },
    );
  };
  // These buttons change only the user's own view, so a viewer has them too.
  return (
    <ButtonLock value={undefined}>
      {folds.length > 0 && (
        <Popover
          label="Groups"
          className="flex max-h-[min(30rem,var(--radix-popover-content-available-height))] w-88 flex-col gap-2"
          trigger={
            <Button small tone="quiet" icon={Folder}>
              Groups
            </Button>
          }
        >
          <div className="flex items-center gap-1.5">
            <p className="grow text-[12px] text-muted">Ticked groups are expanded.</p>
            <Button small onClick={() => setAll(false)}>
              Expand all
            </Button>
            <Button small onClick={() => setAll(true)}>
              Collapse all
            </Button>
          </div>
          <div className="-mx-1 min-h-0 overflow-y-auto">
            <FoldTree folds={folds} />
          </div>
        </Popover>
      )}
      {fold && (
        <Button
          small
          tone="quiet"
          icon={ChevronsDownUp}
          className="max-w-56"
          onClick={() => toggleFold(workbench, fold, true)}
        >
          <span className="truncate">Collapse {fold.name}</span>
        </Button>
      )}
      {emptyVhosts.length > 0 && nodes.length > 0 && (
        <Button
          small
          tone="quiet"
          onClick={() =>
            overviewStore(workbench).setState({
              showEmptyVhosts: !showsEmpty,
              request: { to: 'open', ids: [] },
            })
          }
        >
          {showsEmpty ? 'Hide' : 'Show'} {plural(emptyVhosts.length, 'empty vhost')}
        </Button>
      )}
    </ButtonLock>
  );
}
