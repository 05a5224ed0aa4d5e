import {
  Background,
  MiniMap,
  Panel,
  ReactFlow,
  SelectionMode,
  useNodesInitialized,
  useReactFlow,
} from '@xyflow/react';
import clsx from 'clsx';
import { useEffect, useRef, useState, type ComponentType, type PointerEvent, type ReactNode } from 'react';
import { selectMessage, useKeyEditing } from '@/components/features/message/message-selection';
import { useEditor, useIsViewer, useLayout, useWorkbench } from '@/components/state/hooks';
import { usePreferences, useTheme } from '@/components/state/preferences';
import { lazyComponent } from '@/components/ui/lazy';
import { media, useMedia } from '@/components/ui/media';
import { Banners } from './banners';
import { DotLayer, findMessageAt } from './dots/dot-layer';
import { WarrenEdge } from './edges/edge';
import { GRID } from './editing/add-nodes';
import { canConnect, handleConnectEnd } from './editing/connect-nodes';
import { tidy } from './editing/tidy';
import { WarrenNode, type FlowNode } from './nodes/node';
import { useFlowElements } from './use-flow-elements';
import { followDots, revealNewExternalNodes } from './view/auto-pan';
import { canvasPointer, canvasStore, useCanvasStore } from './view/canvas-store';
import { fitOptions } from './view/fit-options';
import { canvasId, hasMinimap } from './view/viewport';

const RouteHighlighter = lazyComponent(async () => (await import('./route-highlighter')).RouteHighlighter);
const NewNodeMenu = lazyComponent(async () => (await import('./new-node-menu')).NewNodeMenu);

const nodeTypes = { warren: WarrenNode };
const edgeTypes = { warren: WarrenEdge };
const grid: [number, number] = [GRID, GRID];
const multiSelectKeys = ['Shift', 'Meta', 'Control'];
const panButtons = [1, 2];

function minimapColour({ data }: FlowNode): string {
  if ('vhost' in data) return '#8882';
  return `var(--color-${'note' in data ? 'edge' : data.node.ref.kind})`;
}

function LazyRouteHighlighter(): ReactNode {
  const isTyping = useKeyEditing(({ producer }) => producer !== undefined);
  return (useEditor(({ selection }) => selection.length > 0) || isTyping) && <RouteHighlighter />;
}

/**
 * Puts the React Flow instance in the canvas store, and lays out a drawing that was opened without a layout.
 */
function FlowSetup(): null {
  const workbench = useWorkbench();
  const flow = useReactFlow();
  const isMeasured = useNodesInitialized();
  const needsLayout = useEditor((state) => state.needsLayout);
  useEffect(() => {
    canvasStore(workbench).setState({ flow });
    return () =>
      canvasStore(workbench).setState({
        flow: undefined,
        focus: undefined,
        droppedConnection: undefined,
        shovelOffer: undefined,
        editingNote: undefined,
      });
  }, [workbench, flow]);
  useEffect(
    () => void (needsLayout && isMeasured && tidy(workbench, { opening: true })),
    [workbench, needsLayout, isMeasured],
  );
  return null;
}

interface CanvasProps {
  /** The buttons in the bottom left corner. The screen provides them, because they run commands. */
  Controls: ComponentType;
}

/** The drawing as an editable React Flow graph, with the moving messages drawn over it by `DotLayer`. */
export function Canvas({ Controls }: CanvasProps): ReactNode {
  const workbench = useWorkbench();
  const elements = useFlowElements();
  const { snap } = usePreferences();
  const isViewer = useIsViewer();
  const hasDroppedConnection = useCanvasStore(({ droppedConnection }) => droppedConnection !== undefined);
  const needsLayout = useEditor((state) => state.needsLayout);
  const panelsHidden = useLayout((state) => state.panelsHidden);
  const [isTouch, isPhone] = [useMedia(media.touch), useMedia(media.phone)];
  const dragPans = useLayout((state) => state.dragPans) ?? isTouch;
  // Do not fit an empty canvas: React Flow would wait for the first node, and then move it from where it was
  // dropped.
  const [initialFit] = useState(() => (elements.nodes.length > 0 ? fitOptions(workbench) : undefined));

  useEffect(() => (isPhone ? followDots(workbench) : undefined), [workbench, isPhone]);
  useEffect(() => revealNewExternalNodes(workbench), [workbench, elements.nodes]);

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
      aria-busy={needsLayout}
      className={clsx(
        'relative min-h-0 min-w-0 grow bg-canvas',
        needsLayout && '[&>.react-flow]:pointer-events-none [&>.react-flow]:opacity-0',
      )}
      onPointerDownCapture={selectDotUnderPointer}
      onClickCapture={(event) => pressedDot.current && event.detail > 0 && event.stopPropagation()}
      onPointerMove={({ clientX: x, clientY: y }) => (canvasPointer(workbench).at = { x, y })}
      onPointerLeave={() => (canvasPointer(workbench).at = undefined)}
    >
      <ReactFlow
        {...elements}
        id={canvasId(workbench)}
        aria-label="Canvas"
        nodeTypes={nodeTypes}
        edgeTypes={edgeTypes}
        forceColorMode={useTheme()}
        fitView={initialFit !== undefined}
        fitViewOptions={initialFit}
        minZoom={0.02}
        maxZoom={3}
        nodesDraggable={!isViewer}
        nodesConnectable={!isViewer}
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
      >
        {/* A separate compositor layer, so that the pattern is not repainted under each node that changes. */}
        <Background
          gap={GRID}
          size={1.8}
          color="var(--color-edge)"
          bgColor="transparent"
          className="will-change-transform"
        />
        <DotLayer />
        <LazyRouteHighlighter />
        <FlowSetup />
        {!panelsHidden && (
          <Panel position="bottom-left" className="m-2.5! flex rounded-lg border border-line bg-panel p-0.5">
            <Controls />
          </Panel>
        )}
        {!panelsHidden && !isPhone && hasMinimap(workbench) && (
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
      <Banners isEmpty={elements.nodes.length === 0} />
      {hasDroppedConnection && <NewNodeMenu />}
    </div>
  );
}
