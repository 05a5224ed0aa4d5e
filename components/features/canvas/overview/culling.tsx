import { useReactFlow, useViewport } from '@xyflow/react';
import { useEffect, useLayoutEffect, useRef, type ReactNode } from 'react';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { useTheme } from '@/components/state/preferences';
import { themeColour } from '@/components/ui/media';
import { edgeStroke } from '@/lib/diagram/edge-stroke';
import { boundingBox, expandBox, overlapArea, type Box } from '@/lib/diagram/geometry';
import { PANNING_ZOOM, type OverviewLayout } from '@/lib/overview/layout';
import { NAME_SIZE, NAME_X } from '@/lib/overview/metrics';
import { pathData } from '@/lib/overview/paths';
import { canvasElement } from '../view/viewport';

// In every frame of a pan, the browser spends time on each element that is displayed. So a large overview displays
// only the elements in and around the view. Zoomed out, where those are still too many and cannot be read anyway, it
// shows a sketch on a <canvas> instead.

/** An overview with more items than this is culled. */
export const MAX_UNCULLED_ITEMS = 250;
/** The region around the view, as a share of the view's size on each side. */
const MARGIN = 0.33;
/** The region is chosen again when the zoom has changed by this factor. */
const ZOOM_STEP = 1.3;
/** Below this zoom, the sketch draws a name as a grey bar. */
const MIN_TEXT_ZOOM = 0.3;

/** The box of each item, line and label, by the attribute that identifies its element and that attribute's value. */
function boxesOf({ items, links }: OverviewLayout): Record<'id' | 'line' | 'link', Map<string, Box>> {
  const around = (path: OverviewLayout['links'][number]['path']): Box =>
    expandBox(boundingBox(path.flat().map((point) => ({ ...point, width: 0, height: 0 }))), 2);
  return {
    id: new Map(items.map((item) => [item.id, item])),
    line: new Map(links.map(({ id, path }) => [id, around(path)])),
    link: new Map(links.flatMap(({ id, labelBox }) => (labelBox ? [[id, labelBox] as const] : []))),
  };
}

function drawSketch(
  canvas: HTMLCanvasElement,
  layout: OverviewLayout,
  region: Box,
  zoom: number,
  lines: Map<string, Box>,
): void {
  Object.assign(canvas, { width: region.width * zoom, height: region.height * zoom });
  Object.assign(canvas.style, {
    left: `${region.x}px`,
    top: `${region.y}px`,
    width: `${region.width}px`,
    height: `${region.height}px`,
  });
  const context = canvas.getContext('2d');
  if (!context) return;
  const cache = new Map<string, string>();
  const colour = (name: string): string =>
    cache.get(name) ?? (cache.set(name, themeColour(name)).get(name) as string);
  context.setTransform(zoom, 0, 0, zoom, -region.x * zoom, -region.y * zoom);
  context.lineWidth = Math.max(1.2, 0.4 / zoom);
  context.font = `600 ${NAME_SIZE}px "Inter Variable"`;
  for (const { id, isTag, path, edges } of layout.links) {
    if (isTag || overlapArea(lines.get(id) as Box, region) === 0) continue;
    context.strokeStyle = colour(edgeStroke(edges[0]).colour);
    context.stroke(new Path2D(pathData(path)));
  }
  for (const { kind, name, x, y, width, height } of layout.items.filter(
    (item) => overlapArea(item, region) > 0,
  )) {
    context.fillStyle = colour(kind === 'exchange' ? 'exchange-well' : 'panel');
    context.strokeStyle = colour(kind === 'exchange' ? 'exchange' : 'wire');
    context.fillRect(x, y, width, height);
    context.strokeRect(x, y, width, height);
    context.fillStyle = colour(zoom < MIN_TEXT_ZOOM ? 'wire' : 'ink');
    if (zoom < MIN_TEXT_ZOOM)
      context.fillRect(x + NAME_X, y + 9, Math.min(name.length * 6.5, width - NAME_X), 6);
    else context.fillText(name, x + NAME_X, y + 16);
  }
}

/** Hides the overview's elements that are far from the view, and draws the sketch. It belongs inside the viewport. */
export function Culling({ layout }: { layout: OverviewLayout }): ReactNode {
  const workbench = useWorkbench();
  const [flow, viewport] = [useReactFlow(), useViewport()];
  const onMove = useRef<() => void>(undefined);
  useLayoutEffect(() => onMove.current?.(), [viewport]);
  const [selection, theme] = [useEditor((state) => state.selection), useTheme()];
  const sketch = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const boxes = boxesOf(layout);
    const setHidden = (isHidden: (box: Box, element: Element) => boolean): void => {
      for (const element of canvasElement(workbench)?.querySelectorAll<HTMLElement>(
        '.react-flow__node, [data-line], [data-link]',
      ) ?? []) {
        const key = (['id', 'line', 'link'] as const).find((name) => name in element.dataset) ?? 'id';
        const box = boxes[key].get(element.dataset[key] ?? '');
        element.toggleAttribute('hidden', box !== undefined && isHidden(box, element));
      }
    };
    let last: { region: Box; zoom: number } | undefined;
    const update = (): void => {
      const { x, y, zoom } = flow.getViewport();
      // The canvas is never larger than the window, whose size can be read without a layout.
      const view = { x: -x / zoom, y: -y / zoom, width: innerWidth / zoom, height: innerHeight / zoom };
      const isSketch = zoom < PANNING_ZOOM;
      const isSimilarZoom =
        last &&
        last.zoom < PANNING_ZOOM === isSketch &&
        Math.max(zoom / last.zoom, last.zoom / zoom) < ZOOM_STEP;
      if (last && isSimilarZoom && overlapArea(last.region, view) >= view.width * view.height * 0.9999)
        return;
      const region = {
        x: view.x - view.width * MARGIN,
        y: view.y - view.height * MARGIN,
        width: view.width * (1 + 2 * MARGIN),
        height: view.height * (1 + 2 * MARGIN),
      };
      last = { region, zoom };
      setHidden(
        (box, element) =>
          (isSketch || overlapArea(box, region) === 0) && !element.matches('.selected, [data-strong]'),
      );
      sketch.current?.toggleAttribute('hidden', !isSketch);
      if (isSketch && sketch.current) drawSketch(sketch.current, layout, region, zoom, boxes.line);
    };
    // React Flow has rendered the layout's nodes by the next frame.

    const frame = requestAnimationFrame(() => {
      update();
      onMove.current = update;
    });
    return () => {
      cancelAnimationFrame(frame);
      onMove.current = undefined;
    };
  }, [workbench, flow, layout, selection, theme]);
  useEffect(
    () => () =>
      canvasElement(workbench)
        ?.querySelectorAll('.react-flow__viewport [hidden]')
        .forEach((element) => element.removeAttribute('hidden')),
    [workbench],
  );
  return (
    <canvas
      ref={sketch}
      hidden
      data-testid="sketch"
      className="pointer-events-none absolute -z-[2] max-w-none"
      aria-hidden
    />
  );
}
