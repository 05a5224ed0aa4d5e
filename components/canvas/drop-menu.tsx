import type { ReactNode } from 'react';
import { KindIcon, kinds } from '../ui/kinds';
import { Menu, MenuHeading, MenuItem } from '../ui/menu';
import { connectTo, meanings, offersOfNewNodes } from './connecting';
import { boxAt } from './placing';
import { toFlow, useScene } from './scene';

/**
 * The menu that opens when a new edge is dropped on empty canvas. It lists the kinds of node that the edge
 * could end at.
 */
export function DropMenu(): ReactNode {
  const dropped = useScene((scene) => scene.dropped);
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
    <Menu trigger={anchor} onClose={() => useScene.setState({ dropped: undefined })}>
      <MenuHeading>Connect a new…</MenuHeading>
      {offersOfNewNodes(start).map(({ other, kind }) => (
        <MenuItem
          key={other.kind}
          hint={meanings[kind]}
          onSelect={() =>
            connectTo(
              start,
              other,
              boxAt(other.kind, toFlow(at), start.id === 'in' ? 1 : start.id === 'side' ? 0.5 : 0),
            )
          }
        >
          <span className="flex items-center gap-2">
            <KindIcon kind={other.kind} /> {kinds[other.kind].label}
          </span>
        </MenuItem>
      ))}
    </Menu>
  );
}
