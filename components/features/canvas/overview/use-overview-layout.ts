import { useEffect, useLayoutEffect, useMemo, useRef } from 'react';
import { useSelectedMessage } from '@/components/features/message/message-selection';
import { moveAll, placedGraphOf } from '@/components/state/editor/placed-graph';
import { useEditor, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { listen } from '@/components/ui/browser';
import { frameId } from '@/lib/document/edits/vhosts';
import { foldsToCollapse } from '@/lib/overview/auto-collapse';
import { detailPositions } from '@/lib/overview/detail-positions';
import { layOutOverview, type OverviewLayout, type Plan } from '@/lib/overview/layout';
import { LEGIBLE_ZOOM } from '@/lib/overview/metrics';
import { layOutAtFullSize } from '@/lib/overview/outline';
import { scopeOf, type Scope } from '@/lib/overview/scope';
import { canvasStore, useCanvasStore } from '../view/canvas-store';
import { useDisplayedDocument } from '../view/displayed-document';
import { useHighlights } from '../view/highlight-store';
import { liveReadingsStore, useLiveReadings } from '../view/live-readings';
import { MAX_DETAIL_NODES, viewStore } from '../view/view-store';
import { canvasElement, isInView } from '../view/viewport';
import { embeddedProducerIds, importantIds, selectedIds, warnedIds } from './important-nodes';
import { widthOfLines } from './line-width';
import { overviewStore, setCollapsed, setWindow, useOverview, type ViewRequest } from './overview-store';
import { applyViewRequest, followChange, isViewAutomatic, overviewWindow, zoomToFit } from './overview-view';

/** The plan of the layout that is shown. The next layout starts from it, unless the user asks for a new one. */
const lastPlan = perWorkbench((): { plan?: Plan } => ({}));

/** Measures the canvas, and chooses the folds that start collapsed unless `keepFolds` is set. */
function arrange(workbench: Workbench, scope: Scope, keepFolds: boolean, request: ViewRequest): void {
  const { focus } = canvasStore(workbench).getState();
  const { whole, focused } = overviewStore(workbench).getState();
  const window = overviewWindow(workbench);
  // A watched vhost is collapsed until it fits, because its problems are pinned and must all be in view.
  const isWatched = liveReadingsStore(workbench).getState().readings !== undefined;
  // An embed pans rather than hide the nodes of a small drawing.
  const staysOpen = workbench.layout.getState().isEmbedded && scope.nodes.length <= MAX_DETAIL_NODES;
  const kept = keepFolds ? (scope.isFocused ? focused : whole)?.collapsed : undefined;
  const arrangement = {
    window,
    collapsed:
      kept ??
      (staysOpen
        ? new Set<string>()
        : foldsToCollapse(scope, window, {
            widthOf: widthOfLines(workbench, scope),
            pinned: new Set([...warnedIds(workbench), ...embeddedProducerIds(workbench)]),
            ...(isWatched && { maxLines: 0 }),
          })),
  };
  lastPlan(workbench).plan = undefined;
  overviewStore(workbench).setState(
    scope.isFocused && focus
      ? { focused: { ...arrangement, focus }, request }
      : { whole: arrangement, focused: undefined, request },
  );
}

/** Brings some nodes out of their folds and into view, and ends a focus that leaves one out. */
function show(workbench: Workbench, scope: Scope, layout: OverviewLayout, ids: string[]): void {
  const request: ViewRequest = { to: 'show', ids };
  const { nodes } = placedGraphOf(scope.document);
  if (scope.isFocused && ids.some((id) => nodes.has(id) && !layout.itemOf.has(id)))
    return canvasStore(workbench).setState({ focus: undefined });
  const folds = ids.flatMap((id) => (nodes.has(id) && layout.itemOf.get(id)?.fold) || []);
  overviewStore(workbench).setState({ request, ...(folds.length > 0 && { pinned: ids }) });
  const vhosts = folds.flatMap(({ id, type }) => (type === 'vhost' ? id : []));
  if (vhosts.length > 0) setCollapsed(workbench, vhosts, false, request);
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
  const warned = useLiveReadings(() => warnedIds(workbench).join('\n'));
  const pinned = useOverview((state) => state.pinned);
  const isIdle = useRunStatus(({ phase }) => phase === 'idle');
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
  const [message, hasHighlights] = [
    useSelectedMessage(),
    useHighlights(({ highlights }) => highlights.size > 0),
  ];
  useDetailPositions();

  const layout = useMemo(
    () =>
      arrangement &&
      (workbench.layout.getState().isEmbedded ? layOutAtFullSize : layOutOverview)(scope, {
        ...arrangement,
        showEmptyVhosts,
        previous: lastPlan(workbench).plan,
        pinned: new Set([...(pinned ?? []), ...warned.split('\n'), ...embeddedProducerIds(workbench)]),
        widthOf: widthOfLines(workbench, scope, statusWidths),
      }),
    [workbench, scope, arrangement, showEmptyVhosts, statusWidths, pinned, warned],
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
          fit: () =>
            applyViewRequest(
              workbench,
              layout,
              workbench.layout.getState().isEmbedded ? { to: 'open', ids: [] } : { to: 'fit' },
            ),
          repack: (collapseAgain) => arrange(workbench, scope, !collapseAgain, { to: 'fit' }),
          show: (ids) => show(workbench, scope, layout, ids),
        },
      });
    if (request) {
      applyViewRequest(workbench, layout, request);
      overviewStore(workbench).setState({ request: undefined });
    } else if (before && before !== layout) followChange(workbench, before, layout, importantIds(workbench));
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
      now.isFocused ? { to: 'fit' } : { to: 'open', ids: importantIds(workbench) },
    );
    viewStore(workbench).setState({ hasSwitched: false });
  }, [workbench, focus, isMounted]);

  useEffect(
    () =>
      listen('resize', () =>
        requestAnimationFrame(() =>
          arrange(workbench, latest.current.scope, true, { to: 'open', ids: importantIds(workbench) }),
        ),
      ),
    [workbench],
  );

  // A selection only moves the view. A run, a watch, a focus and an embed are packed again for the room that the panels leave.
  useEffect(() => {
    const observer = new ResizeObserver(() => {
      const now = latest.current.layout;
      const mayRepack =
        !isIdle || focus !== undefined || liveReadingsStore(workbench).getState().readings !== undefined;
      if (
        workbench.layout.getState().isEmbedded ||
        (mayRepack &&
          isViewAutomatic(workbench) &&
          zoomToFit(workbench, now ?? overviewWindow(workbench)) < LEGIBLE_ZOOM)
      )
        setWindow(workbench, overviewWindow(workbench));
      if (now) followChange(workbench, now, now, importantIds(workbench));
    });
    const element = isMounted && canvasElement(workbench);
    if (element) observer.observe(element);
    return () => observer.disconnect();
  }, [workbench, isMounted, isIdle, focus]);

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

  // A selected message's route is brought into view.
  useEffect(() => {
    const now = latest.current.layout;
    if (now && message !== undefined && hasHighlights)
      followChange(workbench, now, now, importantIds(workbench));
  }, [workbench, message, hasHighlights]);

  return { scope, layout };
}
