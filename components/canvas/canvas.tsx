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
import { useEffect, useRef, useState, type PointerEvent, type ReactNode } from 'react';
import { CommandButton } from '../commands/controls';
import { select, useEditor } from '../editor/store';
import { showMessage, useTyping } from '../message/selection';
import { media, useMedia } from '../ui/media';
import { onDemand } from '../ui/on-demand';
import { useIsViewer } from '../ui/role';
import { useArrangement, usePreferences, useTheme } from '../ui/view';
import { Banners } from './banners';
import { followDots, showArrivals } from './camera';
import { accepts, finishConnection } from './connecting';
import { Dots, messageAt } from './dots/dots';
import { WarrenEdge } from './edges/edge';
import { WarrenNode, type FlowNode } from './nodes/node';
import { GRID } from './placing';
import { fitting, hasMinimap, pointer, useScene } from './scene';
import { tidy } from './tidy';
import { useElements } from './use-elements';

const Lighting = onDemand(async () => (await import('./lighting')).Lighting);
const DropMenu = onDemand(async () => (await import('./drop-menu')).DropMenu);

const nodeTypes = { warren: WarrenNode };
const edgeTypes = { warren: WarrenEdge };
const grid: [number, number] = [GRID, GRID];
const addingKeys = ['Shift', 'Meta', 'Control'];
const panButtons = [1, 2];

function colourOf({ data }: FlowNode): string {
  if ('vhost' in data) return '#8882';
  return `var(--color-${'note' in data ? 'edge' : data.node.ref.kind})`;
}

function Lights(): ReactNode {
  const isTyping = useTyping(({ producer }) => producer !== undefined);
  return (useEditor(({ selection }) => selection.length > 0) || isTyping) && <Lighting />;
}

/**
 * Puts the React Flow instance in the canvas store, and lays out a drawing that was opened without a layout.
 */
function Setup(): null {
  const flow = useReactFlow();
  const isMeasured = useNodesInitialized();
  const untidy = useEditor((state) => state.untidy);
  useEffect(() => {
    useScene.setState({ flow });
    return () =>
      useScene.setState({
        flow: undefined,
        focus: undefined,
        dropped: undefined,
        uncrossable: undefined,
        writing: undefined,
      });
  }, [flow]);
  useEffect(() => void (untidy && isMeasured && tidy({ opening: true })), [untidy, isMeasured]);
  return null;
}

/** The drawing as an editable React Flow graph, with the moving messages drawn over it by `DotLayer`. */
export function Canvas(): ReactNode {
  const elements = useElements();
  const { snap } = usePreferences();
  const isViewer = useIsViewer();
  const isDropped = useScene(({ dropped }) => dropped !== undefined);
  const untidy = useEditor((state) => state.untidy);
  const presenting = useArrangement((state) => state.presenting);
  const [isTouch, isPhone] = [useMedia(media.touch), useMedia(media.phone)];
  const hand = useArrangement((state) => state.hand) ?? isTouch;
  // Do not fit an empty canvas: React Flow would wait for the first node, and then move it from where it was
  // dropped.
  const [fitAtFirst] = useState(elements.nodes.length > 0 ? fitting : undefined);

  useEffect(() => (isPhone ? followDots() : undefined), [isPhone]);
  useEffect(showArrivals, [elements.nodes]);

  // Select a dot on pointer down, because it has moved on by the time of the click.
  const caught = useRef(false);
  const catchDot = (event: PointerEvent): void => {
    const onControl = (event.target as Element).closest('button, .react-flow__panel');
    const message = onControl ? undefined : messageAt({ x: event.clientX, y: event.clientY });
    caught.current = message !== undefined;
    if (message === undefined) return;
    event.stopPropagation();
    event.preventDefault();
    showMessage(message);
  };

  return (
    <div
      aria-busy={untidy}
      className={clsx(
        'relative min-h-0 min-w-0 grow bg-canvas',
        untidy && '[&>.react-flow]:pointer-events-none [&>.react-flow]:opacity-0',
      )}
      onPointerDownCapture={catchDot}
      onClickCapture={(event) => caught.current && event.detail > 0 && event.stopPropagation()}
      onPointerMove={({ clientX: x, clientY: y }) => (pointer.at = { x, y })}
      onPointerLeave={() => (pointer.at = undefined)}
    >
      <ReactFlow
        {...elements}
        aria-label="Canvas"
        nodeTypes={nodeTypes}
        edgeTypes={edgeTypes}
        forceColorMode={useTheme()}
        fitView={fitAtFirst !== undefined}
        fitViewOptions={fitAtFirst}
        minZoom={0.02}
        maxZoom={3}
        nodesDraggable={!isViewer}
        nodesConnectable={!isViewer}
        deleteKeyCode={null}
        selectionKeyCode={hand ? 'Shift' : null}
        multiSelectionKeyCode={addingKeys}
        selectionOnDrag={!hand}
        selectionMode={SelectionMode.Partial}
        panOnDrag={hand || panButtons}
        panOnScroll
        snapToGrid={snap}
        snapGrid={grid}
        connectOnClick={false}
        zIndexMode="manual"
        zoomOnDoubleClick={false}
        connectionRadius={28}
        isValidConnection={({ source, sourceHandle, target }) =>
          accepts({ nodeId: source, id: sourceHandle }, target)
        }
        onConnectEnd={finishConnection}
        onPaneClick={() => select([])}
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
        <Dots />
        <Lights />
        <Setup />
        {!presenting && (
          <Panel position="bottom-left" className="m-2.5! flex rounded-lg border border-line bg-panel p-0.5">
            {(isPhone
              ? (['fit'] as const)
              : (['zoomOut', 'zoomIn', 'fit', 'hand', 'snap', 'minimap'] as const)
            ).map((id) => (
              <CommandButton key={id} id={id} />
            ))}
          </Panel>
        )}
        {!presenting && !isPhone && hasMinimap() && (
          <MiniMap
            pannable
            zoomable
            ariaLabel="Minimap"
            nodeColor={colourOf}
            nodeBorderRadius={12}
            bgColor="var(--color-panel)"
            maskColor="#8882"
            style={{ width: 170, height: 110 }}
            className="mr-2.5! mb-6! overflow-hidden rounded-lg border border-line"
          />
        )}
      </ReactFlow>
      <Banners isEmpty={elements.nodes.length === 0} />
      {isDropped && <DropMenu />}
    </div>
  );
}
