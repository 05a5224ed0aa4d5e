import type { OnEdgesChange, OnNodesChange } from '@xyflow/react';
import { useEffect, useMemo } from 'react';
import { kindStyles } from '@/components/features/glossary/node-kinds';
import { isMessageId } from '@/components/features/message/message-selection';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { lazyModule } from '@/components/ui/lazy';
import type { Size } from '@/lib/diagram/geometry';
import { noteId } from '@/lib/document/edits/notes';
import { frameId, hasFrames } from '@/lib/document/edits/vhosts';
import type { Document } from '@/lib/document/schema';
import { findConnectedFlow } from '@/lib/semantics/graph/reachability';
import type { FlowEdge } from './edges/edge';
import { dragNodes } from './editing/drag-nodes';
import { shapeEdges, straightShape, type EdgeShape } from './layout/edge-shapes';
import { frameHeaders, vhostFrames } from './layout/vhost-frames';
import type { FlowNode } from './nodes/node';
import { canvasStore, nodeBoxes, useCanvasStore } from './view/canvas-store';
import { useDisplayedDocument } from './view/displayed-document';

const fastDragModule = lazyModule(() => import('./editing/fast-drag'));

export interface FlowElements {
  nodes: FlowNode[];
  edges: FlowEdge[];
  onNodesChange: OnNodesChange<FlowNode>;
  onEdgesChange: OnEdgesChange<FlowEdge>;
}

export function applySelection(workbench: Workbench, changes: { id: string; selected: boolean }[]): void {
  if (changes.length === 0) return;
  const selection = new Set(
    workbench.editor.getState().selection.filter((id) => !isMessageId(id) && !id.startsWith('vhost:')),
  );
  for (const { id, selected } of changes) selection[selected ? 'add' : 'delete'](id);
  workbench.editor.select([...selection]);
}

function useEdgeShapes(shown: Document, sizes: ReadonlyMap<string, Size>): ReadonlyMap<string, EdgeShape> {
  const workbench = useWorkbench();
  const edgeShapes = useMemo(() => {
    const { edges, positions } = placedGraphOf(shown);
    const measured = new Map(
      [...positions].map(([id, at]) => [id, { width: 0, height: 0, ...sizes.get(id), ...at }]),
    );
    return shapeEdges(edges.values(), measured, frameHeaders(vhostFrames(shown, measured)));
  }, [shown, sizes]);
  useEffect(() => canvasStore(workbench).setState({ edgeShapes }), [workbench, edgeShapes]);
  return edgeShapes;
}

/** Derives React Flow's nodes and edges from the document, and turns its changes into edits. */
export function useFlowElements(): FlowElements {
  const workbench = useWorkbench();
  const shown = useDisplayedDocument((document) => document);
  const drawing = placedGraphOf(shown);
  const notes = useEditor((state) => state.document.notes);
  const selection = useEditor((state) => state.selection);
  const sizes = useCanvasStore((canvas) => canvas.sizes);
  const focus = useCanvasStore((canvas) => canvas.focus);
  const edgeShapes = useEdgeShapes(shown, sizes);
  const inFocus = useMemo(
    () => (focus?.some((id) => drawing.nodes.has(id)) ? findConnectedFlow(drawing, focus) : undefined),
    [drawing, focus],
  );

  const nodes = useMemo(() => {
    const selected = new Set(selection);
    const element = (id: string, data: FlowNode['data'], ariaLabel: string): FlowNode => ({
      id,
      type: 'warren',
      data,
      position: drawing.positions.get(id) ?? { x: 0, y: 0 },
      measured: sizes.get(id),
      selected: selected.has(id),
      ariaLabel,
      ...(inFocus && !inFocus.has(id) && { className: 'opacity-15', domAttributes: { inert: true } }),
    });
    const filled = new Set([...drawing.nodes.values()].map(({ ref }) => ref.vhost));
    const frames = [...(hasFrames(shown) ? vhostFrames(shown, nodeBoxes(workbench, shown)) : [])].map(
      ([vhost, { x, y, ...size }]): FlowNode => ({
        id: frameId(vhost),
        type: 'warren',
        data: { vhost, isEmpty: !filled.has(vhost) },
        position: { x, y },
        ...size,
        measured: size,
        zIndex: -1,
        selectable: false,
        focusable: false,
        dragHandle: '.frame-handle',
        className: 'pointer-events-none!',
      }),
    );
    return [
      ...frames,
      ...[...drawing.nodes.values()].map((node) =>
        element(node.id, { node }, `${kindStyles[node.ref.kind].label} ${node.ref.name}`),
      ),
      ...notes.map((note, index) => element(noteId(index), { note }, `Note ${index + 1}`)),
    ];
  }, [workbench, shown, drawing, notes, selection, sizes, inFocus]);

  const edges = useMemo(() => {
    const selected = new Set(selection);
    return [...drawing.edges.values()].map((edge): FlowEdge => ({
      id: edge.id,
      type: 'warren',
      source: edge.source,
      target: edge.target,
      sourceHandle: 'main',
      targetHandle: 'in',
      data: { edge, shape: edgeShapes.get(edge.id) ?? straightShape, faded: inFocus?.has(edge.id) === false },
      selected: selected.has(edge.id),
      ariaLabel: `${edge.kind} from ${edge.from.name} to ${edge.to.name}`,
    }));
  }, [drawing, selection, edgeShapes, inFocus]);

  const onNodesChange: FlowElements['onNodesChange'] = (changeset) => {
    const changes = [...changeset];
    applySelection(
      workbench,
      changes.filter((change) => change.type === 'select'),
    );

    const measured = changes.flatMap((change) =>
      change.type === 'dimensions' && change.dimensions && !change.id.startsWith('vhost:')
        ? [[change.id, change.dimensions] as const]
        : [],
    );
    if (measured.length > 0)
      canvasStore(workbench).setState((canvas) => ({ sizes: new Map([...canvas.sizes, ...measured]) }));

    const moves = changes.filter((change) => change.type === 'position');
    if (moves.length === 0) return;
    const isDragging = moves.some((move) => move.dragging);
    const handleDrag = fastDragModule.current()?.handleDrag ?? dragNodes;
    handleDrag(
      workbench,
      new Map(moves.flatMap(({ id, position }) => (position ? [[id, position] as const] : []))),
      isDragging,
    );
  };
  const onEdgesChange: FlowElements['onEdgesChange'] = (changeset) =>
    applySelection(
      workbench,
      [...changeset].filter((change) => change.type === 'select'),
    );

  return { nodes, edges, onNodesChange, onEdgesChange };
}
