import { Background, useNodesInitialized } from '@xyflow/react';
import { useEffect, useState, type ReactNode } from 'react';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { usePreferences } from '@/components/state/preferences';
import { WarrenEdge } from './edges/edge';
import { GRID } from './editing/add-nodes';
import { tidy } from './editing/tidy';
import { FlowCanvas } from './flow-canvas';
import { WarrenNode, type FlowNode } from './nodes/node';
import { useFlowElements } from './use-flow-elements';
import { revealNewExternalNodes } from './view/auto-pan';
import { fitOptions } from './view/fit-options';
import { viewStore } from './view/view-store';
import { hasMinimap, setInitialView } from './view/viewport';

const nodeTypes = { warren: WarrenNode };
const edgeTypes = { warren: WarrenEdge };

function minimapColour({ data }: FlowNode): string {
  if ('vhost' in data) return '#8882';
  return `var(--color-${'note' in data ? 'edge' : data.node.ref.kind})`;
}

/** Once the nodes are measured, lays out a drawing that was opened without a layout, or follows a change of view. */
function AfterMeasuring(): null {
  const workbench = useWorkbench();
  const isMeasured = useNodesInitialized();
  const needsLayout = useEditor((state) => state.needsLayout);
  useEffect(() => {
    if (!isMeasured) return;
    if (needsLayout) void tidy(workbench, { opening: true });
    else if (viewStore(workbench).getState().hasSwitched)
      requestAnimationFrame(() => setInitialView(workbench));
    viewStore(workbench).setState({ hasSwitched: false });
  }, [workbench, needsLayout, isMeasured]);
  return null;
}

/** The detail view: full nodes, at the positions that the document gives them. */
export function DetailCanvas({ controls }: { controls: ReactNode }): ReactNode {
  const workbench = useWorkbench();
  const elements = useFlowElements();
  const needsLayout = useEditor((state) => state.needsLayout);
  usePreferences(({ minimap }) => minimap);
  // Do not fit an empty canvas: React Flow would wait for the first node, and then move it from where it was
  // dropped.
  const [initialFit] = useState(() => (elements.nodes.length > 0 ? fitOptions(workbench) : undefined));
  useEffect(() => revealNewExternalNodes(workbench), [workbench, elements.nodes]);
  return (
    <FlowCanvas
      {...elements}
      nodeTypes={nodeTypes}
      edgeTypes={edgeTypes}
      fitView={initialFit !== undefined}
      fitViewOptions={initialFit}
      controls={controls}
      minimapColour={hasMinimap(workbench) ? minimapColour : undefined}
      isBusy={needsLayout}
    >
      {/* A separate compositor layer, so that the pattern is not repainted under each node that changes. */}
      <Background
        gap={GRID}
        size={1.8}
        color="var(--color-edge)"
        bgColor="transparent"
        className="will-change-transform"
      />
      <AfterMeasuring />
    </FlowCanvas>
  );
}
