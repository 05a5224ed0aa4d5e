import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import type { Size } from '@/lib/diagram/geometry';
import type { Fold } from '@/lib/overview/folds';
import type { Item } from '@/lib/overview/items';

/** How one scope is laid out: the whole drawing, or a focus. */
export interface Arrangement {
  window: Size;
  /** The ids of the collapsed folds. */
  collapsed: ReadonlySet<string>;
}

/** What the view does after the next layout. */
export type ViewRequest =
  /** Show all of it if that is legible, and otherwise these nodes or the top left corner. */
  | { to: 'open'; ids: string[] }
  | { to: 'fit' }
  /** Bring these nodes into view at a legible size, moving as little as possible. */
  | { to: 'show'; ids: string[] };

export interface OverviewState {
  whole?: Arrangement;
  focused?: Arrangement & { focus: string[] };
  showEmptyVhosts?: boolean;
  /** The room for counts at the end of a line, by kind. It only grows during a run, so the layout rarely changes. */
  statusWidths: Partial<Record<Item['kind'], number>>;
  request?: ViewRequest;
  /** The folds that the user has expanded one by one, in that order. */
  expanded: string[];
  /** The fold under the pointer. Its tags are drawn as lines. */
  hovered?: string;
}

/** The state of the overview. It lasts while the drawing is open, and is not part of the document. */
export const overviewStore = perWorkbench(({ editor, run }) => {
  const store = new Store<OverviewState>({ statusWidths: {}, expanded: [] });
  editor.subscribe(
    ({ drawingId }, before) =>
      drawingId !== before.drawingId && store.setState({ statusWidths: {}, expanded: [] }, true),
  );
  run.subscribe(
    ({ phase }, before) =>
      phase === 'idle' && before.phase !== 'idle' && store.setState({ statusWidths: {} }),
  );
  return store;
});
export const useOverview = storeHook(overviewStore);

/** Room for about three more digits. */
const STATUS_SLACK = 22;

export function reserveStatusWidth(workbench: Workbench, kind: Item['kind'], width: number): void {
  const { statusWidths } = overviewStore(workbench).getState();
  if (width > (statusWidths[kind] ?? 0))
    overviewStore(workbench).setState({ statusWidths: { ...statusWidths, [kind]: width + STATUS_SLACK } });
}

/** Collapses or expands folds in the scope that is shown. */
export function setCollapsed(
  workbench: Workbench,
  foldIds: string[],
  isCollapsed: boolean,
  request: ViewRequest,
): void {
  const { whole, focused } = overviewStore(workbench).getState();
  const collapsed = new Set((focused ?? whole)?.collapsed);
  for (const id of foldIds) collapsed[isCollapsed ? 'add' : 'delete'](id);
  overviewStore(workbench).setState({
    request,
    hovered: undefined,
    ...(focused ? { focused: { ...focused, collapsed } } : { whole: whole && { ...whole, collapsed } }),
  });
}

export function toggleFold(workbench: Workbench, fold: Fold, isCollapsed: boolean): void {
  const ids = fold.members.map(({ id }) => id);
  // A selected node would open its folds again.
  if (isCollapsed)
    workbench.editor.select(workbench.editor.getState().selection.filter((id) => !ids.includes(id)));
  overviewStore(workbench).setState(({ expanded }) => ({
    expanded: [...expanded.filter((id) => id !== fold.id), ...(isCollapsed ? [] : [fold.id])],
  }));
  setCollapsed(workbench, [fold.id], isCollapsed, { to: 'open', ids });
}
