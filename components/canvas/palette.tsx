import { useReactFlow, type ReactFlowInstance } from '@xyflow/react';
import { useRef, useState, type PointerEvent, type ReactNode } from 'react';
import type { Point } from '@/lib/document/edits';
import { nodeKinds, type NodeKind } from '@/lib/document/schema';
import { add } from '../editor/actions';
import { KindIcon, kinds } from '../ui/kinds';
import { boxOf, PORT_Y } from './geometry';

/** A pointer that has moved this far is dragging, not clicking. */
const DRAG_PX = 6;

const NODE = { width: 192, height: 130 };

/** Where across the view a clicked node goes, so that the four kinds line up in the order of the flow. */
const columns = { producer: 0.12, exchange: 0.36, queue: 0.64, consumer: 0.88 };

/** The corner of a node whose middle is at a point. */
function cornerFor(kind: NodeKind, { x, y }: Point): Point {
  return kind === 'exchange' ? { x: x - 62, y: y - 26 } : { x: x - NODE.width / 2, y: y - PORT_Y };
}

function canvasBounds(): DOMRect {
  return document.querySelector('.react-flow')?.getBoundingClientRect() ?? new DOMRect();
}

function addInFreePlace(flow: ReactFlowInstance, kind: NodeKind): void {
  const view = canvasBounds();
  const at = cornerFor(
    kind,
    flow.screenToFlowPosition({ x: view.x + view.width * columns[kind], y: view.y + 90 }),
  );
  const boxes = flow.getNodes().flatMap((node) => boxOf(flow.getInternalNode(node.id)) ?? []);
  const width = kind === 'exchange' ? 124 : NODE.width;
  const isTaken = (): boolean =>
    boxes.some(
      (box) =>
        at.x < box.x + box.width &&
        box.x < at.x + width &&
        at.y < box.y + box.height + 24 &&
        box.y < at.y + NODE.height,
    );
  while (isTaken()) at.y += 20;
  add(kind, at);
  const overhang = flow.flowToScreenPosition({ x: at.x, y: at.y + NODE.height }).y - view.bottom;
  if (overhang > 0) void flow.setViewport({ ...flow.getViewport(), y: flow.getViewport().y - overhang });
}

function PaletteItem({ kind }: { kind: NodeKind }): ReactNode {
  const flow = useReactFlow();
  const press = useRef<Point & { dragged?: boolean }>(undefined);
  const [pointer, setPointer] = useState<Point>();
  const { label, does } = kinds[kind];

  const move = ({ clientX: x, clientY: y, buttons }: PointerEvent): void => {
    const start = press.current;
    if (!start || buttons === 0 || (!start.dragged && Math.hypot(x - start.x, y - start.y) < DRAG_PX)) return;
    start.dragged = true;
    setPointer({ x, y });
  };
  const drop = ({ clientX: x, clientY: y }: PointerEvent): void => {
    setPointer(undefined);
    const { left, right, top, bottom } = canvasBounds();
    if (press.current?.dragged && x > left && x < right && y > top && y < bottom) {
      add(kind, cornerFor(kind, flow.screenToFlowPosition({ x, y })));
    }
  };
  return (
    <>
      <button
        type="button"
        title={`${label}: ${does}. Drag it to the canvas, or click.`}
        className="flex w-16 cursor-grab! touch-none flex-col items-center gap-1.5 rounded-lg py-2.5 text-[11.5px] text-muted select-none hover:bg-well hover:text-ink"
        onPointerDown={(event) => {
          press.current = { x: event.clientX, y: event.clientY };
          event.currentTarget.setPointerCapture(event.pointerId);
        }}
        onPointerMove={move}
        onPointerUp={drop}
        onPointerCancel={() => setPointer(undefined)}
        // A click made with the keyboard has a `detail` of 0.
        onClick={({ detail }) => (detail === 0 || !press.current?.dragged) && addInFreePlace(flow, kind)}
      >
        <KindIcon kind={kind} size={20} />
        {label}
      </button>
      {pointer && (
        <div
          className="pointer-events-none fixed z-50 flex -translate-1/2 items-center gap-2 rounded-xl border border-edge bg-panel px-4 py-3 font-semibold opacity-90 shadow-lg"
          style={{ left: pointer.x, top: pointer.y }}
        >
          <KindIcon kind={kind} /> {label}
        </div>
      )}
    </>
  );
}

export function Palette(): ReactNode {
  return (
    <nav
      aria-label="Palette"
      className="flex shrink-0 flex-col gap-1 overflow-y-auto border-r border-line p-1.5"
    >
      {nodeKinds.map((kind) => (
        <PaletteItem key={kind} kind={kind} />
      ))}
    </nav>
  );
}
