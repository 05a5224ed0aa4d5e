import { placedGraphOf } from '@/components/state/editor/placed-graph';
import { perWorkbench, type Workbench } from '@/components/state/workbench';
import { listen, stopAll } from '@/components/ui/browser';
import { arrowheadPath, curvePath, pointOnCurve, type Box } from '@/lib/diagram/geometry';
import type { Point } from '@/lib/document/edits/nodes';
import type { GraphEdge } from '@/lib/semantics/graph/graph';
import { edgeCurve, straightShape } from '../layout/edge-shapes';
import { edgeStroke } from '@/lib/diagram/edge-stroke';
import { measuredBox } from '../layout/geometry';
import { canvasStore } from '../view/canvas-store';
import { displayedDocument } from '../view/displayed-document';
import { canvasElement } from '../view/viewport';
import { dragNodes, expandFrameMoves } from './drag-nodes';

// Dragging in a large drawing, without React. Every repaint and every hit test costs the browser time for
// each element on the page. So during the drag the dragged elements are only translated, and their edges are
// drawn on a <canvas> that covers everything else. The document is updated at the drop.

/** A drawing with more nodes and edges than this uses the fast drag. */
const FAST_DRAG_THRESHOLD = 120;
/** Up to this many dragged elements each get a compositor layer, which moves without a repaint. */
const MAX_LAYERS = 100;

interface FastDrag {
  /** The positions that React Flow has reported. */
  moves: Map<string, Point>;
  /** The same positions, with those of the nodes inside a dragged frame. */
  positions: Map<string, Point>;
  scheduleDraw(): void;
  finish(): void;
}

const activeDrag = perWorkbench((): { current?: FastDrag } => ({}));

function committedBox(workbench: Workbench, id: string): Box | undefined {
  return measuredBox(canvasStore(workbench).getState().flow?.getInternalNode(id));
}

/** A node's box as the user sees it. During a fast drag this differs from its position in the document. */
export function visibleBox(workbench: Workbench, id: string): Box | undefined {
  const box = committedBox(workbench, id);
  return box && { ...box, ...activeDrag(workbench).current?.positions.get(id) };
}

function startFastDrag(
  workbench: Workbench,
  root: HTMLElement,
  moves: Map<string, Point>,
  ids: Set<string>,
): FastDrag {
  const edges = [...placedGraphOf(displayedDocument(workbench)).edges.values()].filter(
    ({ source, target }) => ids.has(source) || ids.has(target),
  );
  const edgeIds = new Set(edges.map(({ id }) => id));
  const find = (selector: string, key: string, wanted: Set<string>): Map<string, HTMLElement> =>
    new Map(
      [...root.querySelectorAll<HTMLElement>(selector)]
        .map((element) => [element.dataset[key] ?? '', element] as const)
        .filter(([id]) => wanted.has(id)),
    );
  const nodes = find('.react-flow__node', 'id', ids);
  const labels = find('[data-link]', 'link', edgeIds);
  const edgeElements = find('.react-flow__edge', 'id', edgeIds);
  const draggedElements = [...nodes.values(), ...labels.values()];
  // Chromium moves a layer without recomputing all the others only while the layer is animated, so add an
  // animation that does nothing.
  const animations = (draggedElements.length <= MAX_LAYERS ? draggedElements : []).map((element) =>
    element.animate(
      { translate: ['0 0', '0 0'] },
      { duration: 1_000, iterations: Infinity, composite: 'add' },
    ),
  );
  for (const { style } of edgeElements.values()) style.visibility = 'hidden';

  const overlay = root.appendChild(document.createElement('canvas'));
  overlay.className = 'absolute inset-0 z-10 size-full cursor-grabbing';
  const ratio = window.devicePixelRatio;
  Object.assign(overlay, { width: root.clientWidth * ratio, height: root.clientHeight * ratio });
  const colours = new Map(
    [...edgeElements].map(([id, edge]) => [id, getComputedStyle(edge.querySelector('g') ?? edge).color]),
  );

  const shift = (element: HTMLElement | undefined, from?: Point, to?: Point): void => {
    if (element && from && to) element.style.translate = `${to.x - from.x}px ${to.y - from.y}px`;
  };
  const drawEdge = (context: CanvasRenderingContext2D, edge: GraphEdge): void => {
    const shape = canvasStore(workbench).getState().edgeShapes.get(edge.id) ?? straightShape;
    const [before, curve] = [committedBox, visibleBox].map((box) => {
      const [from, to] = [box(workbench, edge.source), box(workbench, edge.target)];
      return from && to && edgeCurve(edge, from, to, shape);
    });
    if (!before || !curve) return;
    shift(labels.get(edge.id), pointOnCurve(before, shape.labelAt), pointOnCurve(curve, shape.labelAt));
    context.strokeStyle = context.fillStyle = colours.get(edge.id) ?? '';
    context.setLineDash(edgeStroke(edge).dashes?.split(' ').map(Number) ?? []);
    context.stroke(new Path2D(curvePath(curve)));
    context.fill(new Path2D(arrowheadPath(curve)));
  };

  let frame: number | undefined;
  const draw = (): void => {
    frame = undefined;
    for (const [id, element] of nodes) shift(element, committedBox(workbench, id), visibleBox(workbench, id));
    const [context, view] = [overlay.getContext('2d'), canvasStore(workbench).getState().flow?.getViewport()];
    if (!context || !view) return;
    context.reset();
    context.setTransform(ratio * view.zoom, 0, 0, ratio * view.zoom, ratio * view.x, ratio * view.y);
    context.lineWidth = 1.5;
    for (const edge of edges) drawEdge(context, edge);
  };

  // React Flow does not report the end of a drag that it abandons, for example when a second finger touches.
  const active = activeDrag(workbench);
  const end = (): unknown =>
    setTimeout(() => active.current && handleDrag(workbench, active.current.moves, false));
  const stopListening = stopAll(listen('pointerup', end, true), listen('pointercancel', end, true));
  return {
    moves,
    positions: moves,
    scheduleDraw: () => void (frame ??= requestAnimationFrame(draw)),
    finish() {
      stopListening();
      cancelAnimationFrame(frame ?? 0);
      overlay.remove();
      for (const { style } of draggedElements) style.translate = '';
      for (const animation of animations) animation.cancel();
      for (const { style } of edgeElements.values()) style.visibility = '';
    },
  };
}

/**
 * Handles one step of a drag: with `dragNodes` in a small drawing or at the drop, and otherwise with the fast
 * drag.
 */
export function handleDrag(workbench: Workbench, moves: Map<string, Point>, isDragging: boolean): void {
  const [{ nodes, edges }, root] = [placedGraphOf(displayedDocument(workbench)), canvasElement(workbench)];
  const active = activeDrag(workbench);
  if (isDragging && root && nodes.size + edges.size > FAST_DRAG_THRESHOLD) {
    const positions = new Map([...moves, ...expandFrameMoves(workbench, moves)]);
    active.current ??= startFastDrag(workbench, root, moves, new Set(positions.keys()));
    active.current.moves = moves;
    active.current.positions = positions;
    return active.current.scheduleDraw();
  }
  active.current?.finish();
  active.current = undefined;
  dragNodes(workbench, moves, isDragging);
}
