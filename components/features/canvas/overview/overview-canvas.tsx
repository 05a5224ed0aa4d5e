import { Panel, ViewportPortal, type Edge, type OnNodesChange } from '@xyflow/react';
import { useMemo, type MouseEvent, type ReactNode } from 'react';
import { kindStyles } from '@/components/features/glossary/node-kinds';
import { useProblems } from '@/components/features/problems/use-problems';
import { useEditor, useShowsOlderDocument, useWorkbench } from '@/components/state/hooks';
import { usePreferences } from '@/components/state/preferences';
import type { Severity } from '@/lib/checks/problem';
import { overlapArea, type Box } from '@/lib/diagram/geometry';
import { frameId } from '@/lib/document/edits/vhosts';
import { subjectId } from '@/lib/document/identity';
import { PANNING_ZOOM, type OverviewLayout } from '@/lib/overview/layout';
import type { Scope } from '@/lib/overview/scope';
import { ICONS } from '@/lib/overview/svg';
import { FlowCanvas } from '../flow-canvas';
import { applySelection } from '../use-flow-elements';
import { useLiveReadings } from '../view/live-readings';
import { reveal, screenToCanvas } from '../view/viewport';
import { Culling, MAX_UNCULLED_ITEMS } from './culling';
import { FoldControls } from './fold-controls';
import { controlsWidth } from './item-controls';
import { ItemNode, type OverviewNode } from './item-node';
import { OverviewLinks } from './overview-links';
import { useOverview } from './overview-store';
import { useOverviewLayout } from './use-overview-layout';

const nodeTypes = { line: ItemNode };
const NO_EDGES: Edge[] = [];
const MAX_UNCROWDED_LINES = 32;
const MAX_LINES_WITH_HANDLES = 150;

const minimapColour = ({ data }: OverviewNode): string =>
  'line' in data ? `var(--color-${ICONS[data.line.item.kind].colour})` : '#8882';

/** The worst problem of each node and binding. A watched vhost and a past drawing show none. */
function useSeverities(isWatched: boolean): ReadonlyMap<string, Severity> {
  const [problems, isOlder] = [useProblems(), useShowsOlderDocument()];
  return useMemo(
    // Errors come first in the list, so they are written last.
    () =>
      new Map(
        isWatched || isOlder
          ? []
          : problems
              .toReversed()
              .flatMap(({ subject, affects = [], severity }) =>
                [subject, ...affects].map((marked) => [subjectId(marked), severity] as const),
              ),
      ),
    [problems, isWatched, isOlder],
  );
}

function toNodes(
  scope: Scope,
  layout: OverviewLayout,
  severities: ReadonlyMap<string, Severity>,
  isWatched: boolean,
): OverviewNode[] {
  const place = ({ x, y, width, height }: Box): Omit<OverviewNode, 'id' | 'data'> => ({
    type: 'line',
    position: { x, y },
    width,
    height,
    measured: { width, height },
  });
  const frames = layout.frames.map(({ vhost, ...box }): OverviewNode => ({
    id: frameId(vhost),
    ...place(box),
    data: { vhost, fold: scope.folds.find(({ id }) => id === frameId(vhost)) },
    zIndex: -2,
    selectable: false,
    focusable: false,
    className: 'pointer-events-none!',
  }));
  const hasHandles = layout.items.length <= MAX_LINES_WITH_HANDLES;
  const isCrowded = layout.items.length > MAX_UNCROWDED_LINES;
  const lines = layout.items.map((item): OverviewNode => {
    const own = item.nodes.map(({ id }) => severities.get(id));
    const severity = own.find((value) => value === 'error') ?? own.find(Boolean);
    const hasControls = !isWatched && controlsWidth(item, scope.document) > 0;
    return {
      id: item.id,
      ...place(item),
      data: { line: { item, hasControls, hasHandles, isCrowded, severity } },
      ariaLabel: `${item.kind === 'group' ? 'Group' : kindStyles[item.kind].label} ${item.name}`,
      ...(item.fold && { selectable: false, focusable: false, className: 'pointer-events-auto!' }),
    };
  });
  return [...frames, ...lines];
}

/** The overview: one line for each node, at positions that are computed for the window and never stored. */
export function OverviewCanvas({ controls }: { controls: ReactNode }): ReactNode {
  const workbench = useWorkbench();
  const { scope, layout } = useOverviewLayout();
  const selection = useEditor((state) => state.selection);
  const isWatched = useLiveReadings(({ readings }) => readings !== undefined);
  const severities = useSeverities(isWatched);
  const showsAll = useOverview((state) => state.showsAll);
  const hasMinimap =
    usePreferences(({ minimap }) => minimap) ?? (layout !== undefined && layout.zoom < PANNING_ZOOM);
  const unselected = useMemo(
    () => (layout ? toNodes(scope, layout, severities, isWatched) : []),
    [scope, layout, severities, isWatched],
  );
  const nodes = useMemo(() => {
    const selected = new Set(selection);
    return unselected.map((node) =>
      selected.has(node.id) && node.selectable !== false ? { ...node, selected: true } : node,
    );
  }, [unselected, selection]);
  const onNodesChange: OnNodesChange<OverviewNode> = (changeset) => {
    const changes = [...changeset].filter((change) => change.type === 'select');
    // React Flow does not know the links, so it cannot deselect one.
    const stale = selection.filter((id) => !layout?.itemOf.has(id) || layout.itemOf.get(id)?.fold);
    if (changes.length > 0)
      applySelection(workbench, [...stale.map((id) => ({ id, selected: false })), ...changes]);
  };
  // The sketch of a large overview has no elements, so a click on one of its items reaches the canvas.
  const selectInSketch = ({ clientX: x, clientY: y }: MouseEvent): void => {
    const point = { ...screenToCanvas(workbench, { x, y }), width: 1, height: 1 };
    const ids =
      layout?.items
        .find((item) => overlapArea(item, point) > 0)
        ?.nodes.slice(0, 1)
        .map(({ id }) => id) ?? [];
    if (ids.length > 0) reveal(workbench, ids);
    else workbench.editor.select([]);
  };
  return (
    <FlowCanvas
      nodes={nodes}
      edges={NO_EDGES}
      nodeTypes={nodeTypes}
      onNodesChange={onNodesChange}
      onPaneClick={selectInSketch}
      nodesDraggable={false}
      snapToGrid={false}
      isBusy={!layout}
      data-view="overview"
      minimapColour={hasMinimap ? minimapColour : undefined}
      controls={
        <>
          {controls}
          <FoldControls scope={scope} />
        </>
      }
    >
      <ViewportPortal>
        {layout && <OverviewLinks layout={layout} severities={severities} />}
        {layout && layout.items.length > MAX_UNCULLED_ITEMS && <Culling layout={layout} />}
      </ViewportPortal>
      {layout && showsAll && !hasMinimap && (
        <Panel
          position="bottom-right"
          className="pointer-events-none m-0! mr-20! mb-0.5! max-w-[calc(100%-6rem)] truncate bg-canvas text-[11px] text-muted in-data-embedded:hidden phone:hidden"
        >
          {scope.nodes.length === 0 ? 'There are no exchanges or queues.' : layout.legend.join(' ')}
        </Panel>
      )}
    </FlowCanvas>
  );
}
