import {
  MiniMap,
  Panel,
  ReactFlow,
  SelectionMode,
  useReactFlow,
  type Edge,
  type Node,
  type ReactFlowProps,
} from '@xyflow/react';
import clsx from 'clsx';
import { useEffect, useRef, type PointerEvent, type ReactNode } from 'react';
import { selectMessage, useKeyEditing } from '@/components/features/message/message-selection';
import { useEditor, useIsViewer, useLayout, useWorkbench } from '@/components/state/hooks';
import { usePreferences, useTheme } from '@/components/state/preferences';
import { lazyComponent } from '@/components/ui/lazy';
import { media, useMedia } from '@/components/ui/media';
import { Banners } from './banners';
import { DotLayer, findMessageAt } from './dots/dot-layer';
import { GRID } from './editing/add-nodes';
import { canConnect, handleConnectEnd } from './editing/connect-nodes';
import { followDots, panAfterDots } from './view/auto-pan';
import { canvasPointer, canvasStore, useCanvasStore } from './view/canvas-store';
import { EMBED_BAR_HEIGHT } from './view/fit-options';
import { EMBEDDED_FLOW_PROPS, leaveSwipeToPage } from './view/page-scrolling';
import { canvasId } from './view/viewport';

const RouteHighlighter = lazyComponent(async () => (await import('./route-highlighter')).RouteHighlighter);
const NewNodeMenu = lazyComponent(async () => (await import('./new-node-menu')).NewNodeMenu);

const grid: [number, number] = [GRID, GRID];
const multiSelectKeys = ['Shift', 'Meta', 'Control'];
const panButtons = [1, 2];

function LazyRouteHighlighter(): ReactNode {
  const isTyping = useKeyEditing(({ producer }) => producer !== undefined);
  return (useEditor(({ selection }) => selection.length > 0) || isTyping) && <RouteHighlighter />;
}

/** Puts the React Flow instance in the canvas store. */
function FlowSetup(): null {
  const workbench = useWorkbench();
  const flow = useReactFlow();
  useEffect(() => {
    canvasStore(workbench).setState({ flow });
    return () =>
      canvasStore(workbench).setState({
        flow: undefined,
        droppedConnection: undefined,
        shovelOffer: undefined,
        editingNote: undefined,
      });
  }, [workbench, flow]);
  return null;
}

interface FlowCanvasProps<FlowNode extends Node, FlowEdge extends Edge> extends ReactFlowProps<
  FlowNode,
  FlowEdge
> {
  /** The buttons in the bottom left corner. */
  controls: ReactNode;
  /** The colour of each node in the minimap. Without it there is no minimap. */
  minimapColour?(node: FlowNode): string;
  /** The drawing is hidden while it is laid out. */
  isBusy?: boolean;
}

/** What the detail view and the overview share: a React Flow graph, with the moving messages drawn over it. */
export function FlowCanvas<FlowNode extends Node, FlowEdge extends Edge>({
  controls,
  minimapColour,
  isBusy = false,
  children,
  ...flowProps
}: FlowCanvasProps<FlowNode, FlowEdge>): ReactNode {
  const workbench = useWorkbench();

  const { snap } = usePreferences();
  const isEmbedded = useLayout((state) => state.isEmbedded === true);
  const [isViewer, isFixed] = [useIsViewer(), useLayout((state) => state.isFixed)];
  const canArrange = !isViewer && !isFixed;
  const hasDroppedConnection = useCanvasStore(({ droppedConnection }) => droppedConnection !== undefined);

  const panelsHidden = useLayout((state) => state.panelsHidden);
  const [isTouch, isPhone] = [useMedia(media.touch), useMedia(media.phone)];
  const dragPans = useLayout((state) => state.dragPans) ?? (isTouch || isEmbedded);

  useEffect(() => {
    if (isEmbedded) return panAfterDots(workbench);
    return isPhone ? followDots(workbench) : undefined;
  }, [workbench, isPhone, isEmbedded]);

  // Select a dot on pointer down, because it has moved on by the time of the click.
  const pressedDot = useRef(false);
  const selectDotUnderPointer = (event: PointerEvent): void => {
    const onControl = (event.target as Element).closest('button, .react-flow__panel');
    const message = onControl ? undefined : findMessageAt(workbench, { x: event.clientX, y: event.clientY });
    pressedDot.current = message !== undefined;
    if (message === undefined) return;
    event.stopPropagation();
    event.preventDefault();
    selectMessage(workbench, message);
  };

  return (
    <div
      aria-busy={isBusy}
      className={clsx(
        'relative min-h-0 min-w-0 grow bg-canvas',
        isBusy && '[&>.react-flow]:pointer-events-none [&>.react-flow]:opacity-0',
      )}
      data-embedded={isEmbedded || undefined}
      data-fixed={isFixed}
      onTouchStartCapture={isEmbedded ? leaveSwipeToPage : undefined}
      onPointerDownCapture={selectDotUnderPointer}
      onClickCapture={(event) => pressedDot.current && event.detail > 0 && event.stopPropagation()}
      onPointerMove={({ clientX: x, clientY: y }) => (canvasPointer(workbench).at = { x, y })}
      onPointerLeave={() => (canvasPointer(workbench).at = undefined)}
    >
      <ReactFlow
        id={canvasId(workbench)}
        aria-label="Canvas"
        forceColorMode={useTheme()}
        minZoom={0.02}
        maxZoom={3}
        nodesDraggable={canArrange}
        nodesConnectable={canArrange}
        deleteKeyCode={null}
        selectionKeyCode={dragPans ? 'Shift' : null}
        multiSelectionKeyCode={multiSelectKeys}
        selectionOnDrag={!dragPans}
        selectionMode={SelectionMode.Partial}
        panOnDrag={dragPans || panButtons}
        panOnScroll
        snapToGrid={snap}
        snapGrid={grid}
        connectOnClick={false}
        zIndexMode="manual"
        zoomOnDoubleClick={false}
        connectionRadius={28}
        isValidConnection={({ source, sourceHandle, target }) =>
          canConnect(workbench, { nodeId: source, id: sourceHandle }, target)
        }
        onConnectEnd={(event, connection) => handleConnectEnd(workbench, event, connection)}
        onPaneClick={() => workbench.editor.select([])}
        className="absolute! inset-0 bg-canvas!"
        {...(isEmbedded && EMBEDDED_FLOW_PROPS)}
        {...flowProps}
      >
        <DotLayer />
        <LazyRouteHighlighter />
        <FlowSetup />
        {children}
        {!panelsHidden && (
          <Panel
            position="bottom-left"
            style={isEmbedded ? { height: EMBED_BAR_HEIGHT } : undefined}
            className={
              isEmbedded
                ? 'm-0! flex w-full items-center overflow-clip bg-canvas pr-16 pl-1.5'
                : 'm-2.5! flex rounded-lg border border-line bg-panel p-0.5'
            }
          >
            {controls}
          </Panel>
        )}
        {!panelsHidden && !isPhone && !isEmbedded && minimapColour && (
          <MiniMap
            pannable
            zoomable
            ariaLabel="Minimap"
            nodeColor={minimapColour}
            nodeBorderRadius={12}
            bgColor="var(--color-panel)"
            maskColor="#8882"
            style={{ width: 170, height: 110 }}
            className="mr-2.5! mb-6! overflow-hidden rounded-lg border border-line"
          />
        )}
      </ReactFlow>
      <Banners />
      {hasDroppedConnection && <NewNodeMenu />}
    </div>
  );
}
