import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { storeHook } from '@/components/state/hooks';
import { Store } from '@/components/state/store';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import type { Size } from '@/lib/diagram/geometry';
import type { Fold } from '@/lib/overview/folds';
import type { Item } from '@/lib/overview/items';
import { canvasStore } from '../view/canvas-store';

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
  /** The room for counts at the end of a line, by `statusKey`. It only grows during a run, so the layout rarely changes. */
  statusWidths: Partial<Record<string, number>>;
  /** Nodes that were selected while they were folded away. They have their own lines until others are. */
  pinned?: string[];
  request?: ViewRequest;
  /** The view was last set to show everything, which leaves the canvas's margins free. */
  showsAll?: boolean;
  /** The folds that the user has expanded one by one, each followed by those that opened with it. */
  expanded: string[][];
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

/** Room for two more digits. */
const STATUS_SLACK = 14;
/** Above this many nodes, the layout is too slow to repeat whenever one more queue has messages. */
const MAX_NODES_WITH_OWN_ROOM = 150;

/** In a large drawing, all lines of a kind get the same room for counts. */
export function statusKey({ editor }: Workbench, { id, kind }: Item): string {
  return placedGraphOf(editor.getState().document).nodes.size > MAX_NODES_WITH_OWN_ROOM ? kind : id;
}

export function reserveStatusWidth(workbench: Workbench, item: Item, width: number): void {
  const [{ statusWidths }, key] = [overviewStore(workbench).getState(), statusKey(workbench, item)];
  if (width > (statusWidths[key] ?? 0))
    overviewStore(workbench).setState({ statusWidths: { ...statusWidths, [key]: width + STATUS_SLACK } });
}

/** Gives the scope that is shown another window. */
export function setWindow(workbench: Workbench, window: Size): void {
  const { whole, focused } = overviewStore(workbench).getState();
  const old = (focused ?? whole)?.window;
  if (!old || (old.width === window.width && old.height === window.height)) return;
  overviewStore(workbench).setState(
    focused ? { focused: { ...focused, window } } : { whole: whole && { ...whole, window } },
  );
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
    ...(isCollapsed && { pinned: undefined }),
    ...(focused ? { focused: { ...focused, collapsed } } : { whole: whole && { ...whole, collapsed } }),
  });
}

/** The stacks that a stack is linked with one to one, such as the exchanges and the queues of delay levels. */
function twinsOf(workbench: Workbench, { id, type, members }: Fold): string[] {
  const links = type === 'stack' ? (canvasStore(workbench).getState().overview?.layout.links ?? []) : [];
  return links.flatMap(({ source, target }) => {
    const other = (source.id === id ? target : target.id === id ? source : undefined)?.fold;
    return other?.type === 'stack' && other.members.length === members.length ? other.id : [];
  });
}

export function toggleFold(workbench: Workbench, fold: Fold, isCollapsed: boolean): void {
  const ids = fold.members.map(({ id }) => id);
  // A selected node would come out of its fold again.
  if (isCollapsed)
    workbench.editor.select(workbench.editor.getState().selection.filter((id) => !ids.includes(id)));
  const { expanded } = overviewStore(workbench).getState();
  const foldIds = isCollapsed
    ? (expanded.find(([first]) => first === fold.id) ?? [fold.id])
    : [fold.id, ...twinsOf(workbench, fold)];
  overviewStore(workbench).setState({
    expanded: [...expanded.filter(([first]) => first !== fold.id), ...(isCollapsed ? [] : [foldIds])],
  });
  setCollapsed(workbench, foldIds, isCollapsed, { to: 'open', ids });
}
