import type { Point } from '@/lib/document/edits';
import type { GraphLink } from '@/lib/routing/graph';
import { drawingOf } from '../editor/graph';
import { listen, stopAll } from '../ui/browser';
import { drag, withMembers } from './dragging';
import { strokeOf } from './edges/edge';
import { curveOf, straight } from './edges/routes';
import { arrowOf, boxOf, pathOf, pointOn, type Box } from './geometry';
import { canvasElement, useScene } from './scene';
import { shownDocument } from './shown';

// Dragging in a large drawing, without React. Every repaint and every hit test costs the browser time for
// each element on the page. So during the drag the dragged elements are only translated, and their edges are
// drawn on a <canvas> that covers everything else. The document is updated at the drop.

/** A drawing with more nodes and edges than this uses the fast drag. */
const LIVE_ELEMENTS = 120;
/** Up to this many dragged elements each get a compositor layer, which moves without a repaint. */
const LAYERS = 100;

interface Load {
  /** The positions that React Flow has reported. */
  given: Map<string, Point>;
  /** The same positions, with those of the nodes inside a dragged frame. */
  places: Map<string, Point>;
  show(): void;
  putDown(): void;
}

let load: Load | undefined;

function restingBox(id: string): Box | undefined {
  return boxOf(useScene.getState().flow?.getInternalNode(id));
}

/** A node's box as the user sees it. During a fast drag this differs from its position in the document. */
export function seenBox(id: string): Box | undefined {
  const box = restingBox(id);
  return box && { ...box, ...load?.places.get(id) };
}

function pickUp(root: HTMLElement, given: Map<string, Point>, ids: Set<string>): Load {
  const links = [...drawingOf(shownDocument()).links.values()].filter(
    ({ source, target }) => ids.has(source) || ids.has(target),
  );
  const linkIds = new Set(links.map(({ id }) => id));
  const find = (selector: string, key: string, wanted: Set<string>): Map<string, HTMLElement> =>
    new Map(
      [...root.querySelectorAll<HTMLElement>(selector)]
        .map((element) => [element.dataset[key] ?? '', element] as const)
        .filter(([id]) => wanted.has(id)),
    );
  const nodes = find('.react-flow__node', 'id', ids);
  const labels = find('[data-link]', 'link', linkIds);
  const edges = find('.react-flow__edge', 'id', linkIds);
  const held = [...nodes.values(), ...labels.values()];
  // Chromium moves a layer without recomputing all the others only while the layer is animated, so add an
  // animation that does nothing.
  const animations = (held.length <= LAYERS ? held : []).map((element) =>
    element.animate(
      { translate: ['0 0', '0 0'] },
      { duration: 1_000, iterations: Infinity, composite: 'add' },
    ),
  );
  for (const { style } of edges.values()) style.visibility = 'hidden';

  const cover = root.appendChild(document.createElement('canvas'));
  cover.className = 'absolute inset-0 z-10 size-full cursor-grabbing';
  const ratio = window.devicePixelRatio;
  Object.assign(cover, { width: root.clientWidth * ratio, height: root.clientHeight * ratio });
  const colours = new Map(
    [...edges].map(([id, edge]) => [id, getComputedStyle(edge.querySelector('g') ?? edge).color]),
  );

  const shift = (element: HTMLElement | undefined, from?: Point, to?: Point): void => {
    if (element && from && to) element.style.translate = `${to.x - from.x}px ${to.y - from.y}px`;
  };
  const drawLink = (context: CanvasRenderingContext2D, link: GraphLink): void => {
    const route = useScene.getState().routes.get(link.id) ?? straight;
    const [before, curve] = [restingBox, seenBox].map((box) => {
      const [from, to] = [box(link.source), box(link.target)];
      return from && to && curveOf(link, from, to, route);
    });
    if (!before || !curve) return;
    shift(labels.get(link.id), pointOn(before, route.labelAt), pointOn(curve, route.labelAt));
    context.strokeStyle = context.fillStyle = colours.get(link.id) ?? '';
    context.setLineDash(strokeOf(link).dashes?.split(' ').map(Number) ?? []);
    context.stroke(new Path2D(pathOf(curve)));
    context.fill(new Path2D(arrowOf(curve)));
  };

  let frame: number | undefined;
  const draw = (): void => {
    frame = undefined;
    for (const [id, element] of nodes) shift(element, restingBox(id), seenBox(id));
    const [context, view] = [cover.getContext('2d'), useScene.getState().flow?.getViewport()];
    if (!context || !view) return;
    context.reset();
    context.setTransform(ratio * view.zoom, 0, 0, ratio * view.zoom, ratio * view.x, ratio * view.y);
    context.lineWidth = 1.5;
    for (const link of links) drawLink(context, link);
  };

  // React Flow does not report the end of a drag that it abandons, for example when a second finger touches.
  const end = (): unknown => setTimeout(() => load && follow(load.given, false));
  const stopListening = stopAll(listen('pointerup', end, true), listen('pointercancel', end, true));
  return {
    given,
    places: given,
    show: () => void (frame ??= requestAnimationFrame(draw)),
    putDown() {
      stopListening();
      cancelAnimationFrame(frame ?? 0);
      cover.remove();
      for (const { style } of held) style.translate = '';
      for (const animation of animations) animation.cancel();
      for (const { style } of edges.values()) style.visibility = '';
    },
  };
}

/**
 * Handles one step of a drag: with `dragNodes` in a small drawing or at the drop, and otherwise with the fast
 * drag.
 */
export function follow(given: Map<string, Point>, goesOn: boolean): void {
  const [{ nodes, links }, root] = [drawingOf(shownDocument()), canvasElement()];
  if (goesOn && root && nodes.size + links.size > LIVE_ELEMENTS) {
    const places = new Map([...given, ...withMembers(given)]);
    load = Object.assign(load ?? pickUp(root, given, new Set(places.keys())), { given, places });
    return load.show();
  }
  load?.putDown();
  load = undefined;
  drag(given, goesOn);
}
