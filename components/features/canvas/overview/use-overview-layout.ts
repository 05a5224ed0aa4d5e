import { useEffect, useLayoutEffect, useMemo, useRef } from 'react';
import { moveAll, placedGraphOf } from '@/components/state/editor/placed-graph';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { listen } from '@/components/ui/browser';
import { frameId } from '@/lib/document/edits/vhosts';
import { foldsToCollapse } from '@/lib/overview/auto-collapse';
import { detailPositions } from '@/lib/overview/detail-positions';
import { flattenFolds } from '@/lib/overview/folds';
import { layOutOverview, type OverviewLayout, type Plan } from '@/lib/overview/layout';
import { itemWidth } from '@/lib/overview/metrics';
import { scopeOf, type Scope } from '@/lib/overview/scope';
import { canvasStore, useCanvasStore } from '../view/canvas-store';
import { displayedDocument, useDisplayedDocument } from '../view/displayed-document';
import { useLiveReadings } from '../view/live-readings';
import { viewStore } from '../view/view-store';
import { canvasElement, isInView } from '../view/viewport';
import { controlsWidth } from './item-controls';
import { overviewStore, setCollapsed, useOverview, type ViewRequest } from './overview-store';
import { applyViewRequest, fitOverview, followChange, overviewWindow } from './overview-view';

const EXPAND_BUTTON_WIDTH = 16;

/** The plan of the layout that is shown. The next layout starts from it, unless the user asks for a new one. */
const lastPlan = perWorkbench((): { plan?: Plan } => ({}));

/** Measures the canvas, and chooses the folds that start collapsed unless `keepFolds` is set. */
function arrange(workbench: Workbench, scope: Scope, keepFolds: boolean, request: ViewRequest): void {
  const { focus } = canvasStore(workbench).getState();
  const { whole, focused } = overviewStore(workbench).getState();
  const window = overviewWindow(workbench);
  const kept = keepFolds ? (scope.isFocused ? focused : whole)?.collapsed : undefined;
  const arrangement = { window, collapsed: kept ?? foldsToCollapse(scope, window) };
  lastPlan(workbench).plan = undefined;
  overviewStore(workbench).setState(
    scope.isFocused && focus
      ? { focused: { ...arrangement, focus }, request }
      : { whole: arrangement, focused: undefined, request },
  );
}

/** Opens the folds that hide some nodes, and ends a focus that leaves one out. */
function show(workbench: Workbench, scope: Scope, layout: OverviewLayout, ids: string[]): void {
  const request: ViewRequest = { to: 'show', ids };
  const { nodes } = placedGraphOf(scope.document);
  if (scope.isFocused && ids.some((id) => nodes.has(id) && !layout.itemOf.has(id)))
    return canvasStore(workbench).setState({ focus: undefined });
  if (!ids.some((id) => nodes.has(id) && layout.itemOf.get(id)?.fold))
    return overviewStore(workbench).setState({ request });
  const around = flattenFolds(scope.folds).filter(({ members }) =>
    members.some(({ id }) => ids.includes(id)),
  );
  setCollapsed(
    workbench,
    around.map(({ id }) => id),
    false,
    { to: 'open', ids },
  );
}

/** The selected node, or the two ends of the selected edge. Empty if several things are selected. */
function selectedIds(workbench: Workbench): string[] {
  const [id, another] = workbench.editor.getState().selection;
  if (id === undefined || another !== undefined) return [];
  const edge = placedGraphOf(displayedDocument(workbench)).edges.get(id);
  return edge ? [edge.source, edge.target] : [id];
}

/** Gives a large drawing that was opened without a layout its positions for the detail view. */
function useDetailPositions(): void {
  const { editor } = useWorkbench();
  const needsLayout = useEditor((state) => state.needsLayout);
  useEffect(() => {
    if (!needsLayout) return;
    editor.editWithoutUndo((document) => moveAll(document, detailPositions(document)));
    editor.setState({ needsLayout: false });
  }, [editor, needsLayout]);
}

/** Lays out the displayed document, and keeps the view on what matters. The layout is absent until the canvas is measured. */
export function useOverviewLayout(): { scope: Scope; layout?: OverviewLayout } {
  const workbench = useWorkbench();
  const shown = useDisplayedDocument((document) => document);
  const focus = useCanvasStore((canvas) => canvas.focus);
  const isMounted = useCanvasStore(({ flow }) => flow !== undefined);
  const isWatched = useLiveReadings(({ readings }) => readings !== undefined);
  const scope = useMemo(() => scopeOf(shown, placedGraphOf(shown), focus), [shown, focus]);
  const arrangement = useOverview(({ whole, focused }) =>
    scope.isFocused ? (focused?.focus === focus ? focused : undefined) : whole,
  );
  const showEmptyVhosts = useOverview((state) => state.showEmptyVhosts ?? scope.nodes.length === 0);
  const [statusWidths, request] = [
    useOverview((state) => state.statusWidths),
    useOverview((state) => state.request),
  ];
  const selectionVersion = useEditor((state) => state.selectionVersion);
  useDetailPositions();

  const layout = useMemo(
    () =>
      arrangement &&
      layOutOverview(scope, {
        ...arrangement,
        showEmptyVhosts,
        previous: lastPlan(workbench).plan,
        widthOf: (item) =>
          itemWidth(item) +
          (item.fold ? EXPAND_BUTTON_WIDTH : 0) +
          (statusWidths[item.kind] ?? 0) +
          (isWatched ? 0 : controlsWidth(item, scope.document)),
      }),
    [workbench, scope, arrangement, showEmptyVhosts, statusWidths, isWatched],
  );

  const latest = useRef<{ scope: Scope; layout?: OverviewLayout }>({ scope });
  useLayoutEffect(() => {
    const before = latest.current.layout;
    latest.current = { scope, layout };
    if (!layout || !isMounted) return;
    lastPlan(workbench).plan = layout.plan;
    if (canvasStore(workbench).getState().overview?.layout !== layout)
      canvasStore(workbench).setState({
        overview: {
          layout,
          fit: () => fitOverview(workbench, layout),
          repack: (collapseAgain) => arrange(workbench, scope, !collapseAgain, { to: 'fit' }),
          show: (ids) => show(workbench, scope, layout, ids),
        },
      });
    if (request) {
      applyViewRequest(workbench, layout, request);
      overviewStore(workbench).setState({ request: undefined });
    } else if (before && before !== layout) followChange(workbench, before, layout);
  }, [workbench, scope, layout, request, isMounted]);
  useLayoutEffect(() => () => canvasStore(workbench).setState({ overview: undefined }), [workbench]);

  // Arrange on opening, and when a focus begins or ends.
  useLayoutEffect(() => {
    if (!isMounted) return;
    const { scope: now } = latest.current;
    arrange(
      workbench,
      now,
      !now.isFocused,
      now.isFocused ? { to: 'fit' } : { to: 'open', ids: selectedIds(workbench) },
    );
    viewStore(workbench).setState({ hasSwitched: false });
  }, [workbench, focus, isMounted]);

  useEffect(
    () =>
      listen('resize', () =>
        requestAnimationFrame(() =>
          arrange(workbench, latest.current.scope, true, { to: 'open', ids: selectedIds(workbench) }),
        ),
      ),
    [workbench],
  );

  useEffect(() => {
    const observer = new ResizeObserver(() => {
      const now = latest.current.layout;
      if (now) followChange(workbench, now, now);
    });
    const element = isMounted && canvasElement(workbench);
    if (element) observer.observe(element);
    return () => observer.disconnect();
  }, [workbench, isMounted]);

  // A selection that is folded away or out of view is shown, however it was made.
  useEffect(() => {
    const [ids, now] = [selectedIds(workbench), latest.current];
    const { selection } = workbench.editor.getState();
    if (!now.layout || now.layout.frames.some(({ vhost }) => frameId(vhost) === selection[0])) return;
    if (now.scope.emptyVhosts.some((vhost) => frameId(vhost) === selection[0]))
      overviewStore(workbench).setState({ showEmptyVhosts: true });
    const items = ids.map((id) => now.layout?.itemOf.get(id));
    if (items.some((item) => item?.fold) || !items.some((item) => item && isInView(workbench, item)))
      if (ids.length > 0) show(workbench, now.scope, now.layout, ids);
  }, [workbench, selectionVersion, scope.isFocused]);

  return { scope, layout };
}
