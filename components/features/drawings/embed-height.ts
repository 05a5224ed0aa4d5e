import { widthOfEmbeddedLines } from '@/components/features/canvas/overview/line-width';
import { detailSize } from '@/components/features/canvas/view/fit-options';
import { placedGraphOf } from '@/components/state/editor/placed-graph';
import type { Workbench } from '@/components/state/workbench';
import { layOutOutline } from '@/lib/overview/outline';
import { scopeOf } from '@/lib/overview/scope';

/** The least leaves room for Why, and the most fits a laptop's window. */
const HEIGHT = { min: 400, max: 720 };
/** The room for the drawing in an embed that is 360 px wide, and the height of everything else there. */
const NARROW = { room: 338, frame: 182 };
/** The canvas of an embed that is 900 px wide, and the height of its header and time controls. */
const WIDE = { canvas: 898, frame: 84 };
/** More nodes than this always need the most. */
const MAX_NODES = 30;

/** A height at which an embed shows the whole drawing at full size, at any width from 360 to 900 px. */
export function embedHeight(workbench: Workbench): number {
  const { committed } = workbench.editor.getState();
  if (placedGraphOf(committed).nodes.size > MAX_NODES) return HEIGHT.max;
  const outline = layOutOutline(scopeOf(committed), {
    window: { width: NARROW.room, height: HEIGHT.max },
    collapsed: new Set(),
    widthOf: widthOfEmbeddedLines(committed),
  });
  const detail = detailSize(workbench);
  const detailHeight = detail.height + WIDE.frame;
  const needed = Math.max(
    outline.height + NARROW.frame,
    detail.width <= WIDE.canvas && detailHeight <= HEIGHT.max ? detailHeight : 0,
  );
  return Math.max(HEIGHT.min, Math.min(HEIGHT.max, Math.ceil(needed / 10) * 10));
}
