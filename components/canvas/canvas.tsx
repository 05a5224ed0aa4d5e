import { Background, Panel, ReactFlow, useReactFlow, type FitViewOptions } from '@xyflow/react';
import { Maximize, Minus, Plus } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { select } from '../editor/store';
import { IconButton } from '../ui/button';
import { accepts, finishConnection } from './connecting';
import { Dots } from './dots/dots';
import { WarrenEdge } from './edges/edge';
import { WarrenNode } from './nodes/node';
import { useElements } from './use-elements';

const nodeTypes = { warren: WarrenNode };
const edgeTypes = { warren: WarrenEdge };
const fitting: FitViewOptions = { padding: { x: '24px', y: '48px' }, maxZoom: 1.1 };

function Zoom(): ReactNode {
  const flow = useReactFlow();
  return (
    <Panel position="bottom-left" className="m-2.5! flex rounded-lg border border-line bg-panel p-0.5">
      <IconButton label="Zoom out" icon={Minus} onClick={() => void flow.zoomOut()} />
      <IconButton label="Zoom in" icon={Plus} onClick={() => void flow.zoomIn()} />
      <IconButton label="Fit to view" icon={Maximize} onClick={() => void flow.fitView(fitting)} />
    </Panel>
  );
}

export function Canvas(): ReactNode {
  const elements = useElements();
  // Fitting an empty canvas would wait for the first node, and move it from where it was dropped.
  const [fitAtFirst] = useState(elements.nodes.length > 0);
  return (
    <ReactFlow
      {...elements}
      nodeTypes={nodeTypes}
      edgeTypes={edgeTypes}
      fitView={fitAtFirst}
      fitViewOptions={fitting}
      minZoom={0.1}
      deleteKeyCode={null}
      connectOnClick={false}
      zIndexMode="manual"
      zoomOnDoubleClick={false}
      connectionRadius={28}
      isValidConnection={({ source, sourceHandle, target }) =>
        accepts({ nodeId: source, id: sourceHandle }, target)
      }
      onConnectEnd={finishConnection}
      onPaneClick={() => select([])}
      className="bg-canvas!"
    >
      <Background gap={20} size={1.8} color="var(--color-edge)" bgColor="transparent" />
      <Dots />
      <Zoom />
      {elements.nodes.length === 0 && (
        <p className="pointer-events-none absolute inset-0 m-auto h-fit max-w-80 text-center text-[14px] text-muted">
          Drag a producer, an exchange, a queue and a consumer here. Then drag from the dot on a node’s right
          to the next node.
        </p>
      )}
    </ReactFlow>
  );
}
