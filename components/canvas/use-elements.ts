import type { OnEdgesChange, OnNodesChange } from '@xyflow/react';
import { useMemo, useState } from 'react';
import { moveNode, type Point } from '@/lib/document/edits';
import type { Document } from '@/lib/document/schema';
import { drawingOf, useDrawing } from '../editor/graph';
import { draft, select, settle, useEditor } from '../editor/store';
import { kinds } from '../ui/kinds';
import type { FlowEdge } from './edges/edge';
import { placeLabels } from './edges/place-labels';
import type { FlowNode } from './nodes/node';

export interface Elements {
  nodes: FlowNode[];
  edges: FlowEdge[];
  onNodesChange: OnNodesChange<FlowNode>;
  onEdgesChange: OnEdgesChange<FlowEdge>;
}

type Size = { width: number; height: number };

function moveAll(document: Document, moves: Map<string, Point>): Document {
  const { nodes } = drawingOf(document);
  return [...moves].reduce((moved, [id, at]) => {
    const node = nodes.get(id);
    return node ? moveNode(moved, node.ref, at) : moved;
  }, document);
}

function applySelection(changes: { id: string; selected: boolean }[]): void {
  const selection = new Set(useEditor.getState().selection);
  for (const { id, selected } of changes) selection[selected ? 'add' : 'delete'](id);
  select([...selection]);
}

/** Derives React Flow's nodes and edges from the document, and turns its changes into edits. */
export function useElements(): Elements {
  const drawing = useDrawing();
  const selection = useEditor((state) => state.selection);
  const [sizes, setSizes] = useState<ReadonlyMap<string, Size>>(new Map());

  const nodes = useMemo(
    () =>
      [...drawing.nodes.values()].map((node): FlowNode => ({
        id: node.id,
        type: 'warren',
        data: { node },
        position: drawing.positions.get(node.id) ?? { x: 0, y: 0 },
        measured: sizes.get(node.id),
        selected: selection.includes(node.id),
        ariaLabel: `${kinds[node.ref.kind].label} ${node.ref.name}`,
      })),
    [drawing, selection, sizes],
  );
  const labelPlaces = useMemo(() => placeLabels(drawing, sizes), [drawing, sizes]);
  const edges = useMemo(
    () =>
      [...drawing.links.values()].map((link): FlowEdge => ({
        id: link.id,
        type: 'warren',
        source: link.source,
        target: link.target,
        sourceHandle: 'main',
        targetHandle: 'in',
        data: { link, labelAt: labelPlaces.get(link.id) ?? 0.5 },
        selected: selection.includes(link.id),
        ariaLabel: `${link.kind} from ${link.from.name} to ${link.to.name}`,
      })),
    [drawing, selection, labelPlaces],
  );

  const onNodesChange: Elements['onNodesChange'] = (changeset) => {
    const changes = [...changeset];
    applySelection(changes.filter((change) => change.type === 'select'));
    const measured = changes.flatMap((change) =>
      change.type === 'dimensions' && change.dimensions ? [[change.id, change.dimensions] as const] : [],
    );
    if (measured.length > 0) setSizes((old) => new Map([...old, ...measured]));
    const moves = changes.filter((change) => change.type === 'position');
    if (moves.length === 0) return;
    draft(
      'drag',
      moveAll,
      new Map(moves.flatMap(({ id, position }) => (position ? [[id, position] as const] : []))),
    );
    if (!moves.some((move) => move.dragging)) settle();
  };
  const onEdgesChange: Elements['onEdgesChange'] = (changeset) =>
    applySelection([...changeset].filter((change) => change.type === 'select'));
  return { nodes, edges, onNodesChange, onEdgesChange };
}
