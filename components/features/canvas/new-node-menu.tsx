import type { ReactNode } from 'react';
import { KindIcon, kindStyles } from '@/components/features/glossary/node-kinds';
import { useWorkbench } from '@/components/state/hooks';
import { Menu, MenuHeading, MenuItem } from '@/components/ui/menu';
import { estimateBox } from './editing/add-nodes';
import { connectTo, edgeKindHints, newNodeOptions } from './editing/connect-nodes';
import { canvasStore, useCanvasStore } from './view/canvas-store';
import { screenToCanvas } from './view/viewport';

/**
 * The menu that opens when a new edge is dropped on empty canvas. It lists the kinds of node that the edge
 * could end at.
 */
export function NewNodeMenu(): ReactNode {
  const workbench = useWorkbench();
  const dropped = useCanvasStore((canvas) => canvas.droppedConnection);
  if (!dropped) return null;
  const { start, at } = dropped;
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
          onSelect={() =>
            connectTo(
              workbench,
              start,
              other,
              estimateBox(
                other.kind,
                screenToCanvas(workbench, at),
                start.id === 'in' ? 1 : start.id === 'side' ? 0.5 : 0,
              ),
            )
          }
        >
          <span className="flex items-center gap-2">
            <KindIcon kind={other.kind} /> {kindStyles[other.kind].label}
          </span>
        </MenuItem>
      ))}
    </Menu>
  );
}
