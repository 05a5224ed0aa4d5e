import type { ReactNode } from 'react';
import { KindIcon, kindStyles } from '@/components/features/glossary/node-kinds';
import { useWorkbench } from '@/components/state/hooks';
import { Menu, MenuHeading, MenuItem } from '@/components/ui/popup/menu';
import type { Point } from '@/lib/document/edits/nodes';
import { estimateBox, moveToFreeSpace, type AddableKind } from './editing/add-nodes';
import { connectTo, edgeKindHints, newNodeOptions } from './editing/connect-nodes';
import { PORT_Y } from './layout/geometry';
import { canvasStore, nodeBoxes, useCanvasStore } from './view/canvas-store';
import { screenToCanvas } from './view/viewport';

/** Space for an edge's label between a node and a new node beside it. */
const GAP = 130;

/**
 * The menu that opens when a new edge is dropped on empty canvas. It lists the kinds of node that the edge
 * could end at.
 */
export function NewNodeMenu(): ReactNode {
  const workbench = useWorkbench();
  const dropped = useCanvasStore((canvas) => canvas.droppedConnection);
  if (!dropped) return null;
  const { start, at } = dropped;
  const boxFor = (kind: AddableKind): Point => {
    const leftFraction = start.id === 'in' ? 1 : start.id === 'side' ? 0.5 : 0;
    const source = canvasStore(workbench).getState().overview && nodeBoxes(workbench).get(start.nodeId);
    if (!source) return estimateBox(kind, screenToCanvas(workbench, at), leftFraction);
    // A point in the overview means nothing in the document's layout, so the node goes beside its source.
    const x = start.id === 'in' ? source.x - GAP : source.x + source.width + GAP;
    return moveToFreeSpace(
      workbench,
      estimateBox(kind, { x, y: source.y + PORT_Y }, Math.floor(leftFraction)),
    );
  };
  const anchor = (
    <button
      type="button"
      aria-label="Connect to a new node"
      className="fixed z-10 size-2.5 -translate-1/2 rounded-full bg-focus"
      style={{ left: at.x, top: at.y }}
    />
  );
  return (
    <Menu trigger={anchor} onClose={() => canvasStore(workbench).setState({ droppedConnection: undefined })}>
      <MenuHeading>Connect a new…</MenuHeading>
      {newNodeOptions(workbench, start).map(({ other, kind }) => (
        <MenuItem
          key={other.kind}
          hint={edgeKindHints[kind]}
          onSelect={() => connectTo(workbench, start, other, boxFor(other.kind))}
        >
          <span className="flex items-center gap-2">
            <KindIcon kind={other.kind} /> {kindStyles[other.kind].label}
          </span>
        </MenuItem>
      ))}
    </Menu>
  );
}
