import { Workflow } from 'lucide-react';
import { useRef, useState, type PointerEvent, type ReactNode } from 'react';
import { KindIcon, kindStyles } from '@/components/features/glossary/node-kinds';
import { TermTooltip } from '@/components/features/glossary/term';
import { useWorkbench } from '@/components/state/hooks';
import { DRAG_PX } from '@/components/ui/pointer';
import type { Point } from '@/lib/document/edits/nodes';
import { nodeKinds } from '@/lib/document/schema';
import { addToCanvas, type AddableKind } from './editing/add-nodes';
import { tidy } from './editing/tidy';
import { canvasBounds } from './view/viewport';

export const paletteTile =
  'flex flex-col items-center rounded-lg text-[11.5px] whitespace-nowrap text-muted select-none hover:bg-well hover:text-ink phone:grow phone:py-1 desk:w-16 desk:gap-1 desk:py-1.5';

function PaletteItem({ kind }: { kind: AddableKind }): ReactNode {
  const workbench = useWorkbench();
  const press = useRef<Point & { dragged?: boolean }>(undefined);
  const [pointer, setPointer] = useState<Point>();
  const { label, description } = kindStyles[kind];
  const [term, action] = [kind === 'note' ? undefined : kind, 'Drag it to the canvas, or click.'];

  const move = ({ clientX: x, clientY: y, buttons }: PointerEvent): void => {
    const start = press.current;
    if (!start || buttons === 0 || (!start.dragged && Math.hypot(x - start.x, y - start.y) < DRAG_PX)) return;
    start.dragged = true;
    setPointer({ x, y });
  };
  const drop = ({ clientX: x, clientY: y }: PointerEvent): void => {
    setPointer(undefined);
    const { left, right, top, bottom } = canvasBounds(workbench);
    if (press.current?.dragged && x > left && x < right && y > top && y < bottom) {
      addToCanvas(workbench, kind, { x, y });
    }
  };
  return (
    <>
      <TermTooltip term={term} action={action}>
        <button
          type="button"
          title={term ? undefined : `${label}: ${description}. ${action}`}
          className={`${paletteTile} cursor-grab! touch-none`}
          onPointerDown={(event) => {
            press.current = { x: event.clientX, y: event.clientY };
            event.currentTarget.setPointerCapture(event.pointerId);
          }}
          onPointerMove={move}
          onPointerUp={drop}
          onPointerCancel={() => setPointer(undefined)}
          // A click made with the keyboard has a `detail` of 0.
          onClick={({ detail }) => (detail === 0 || !press.current?.dragged) && addToCanvas(workbench, kind)}
        >
          <KindIcon kind={kind} size={20} />
          {label}
        </button>
      </TermTooltip>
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

/** The things that can be added to the canvas, and Tidy. `children` are further tiles at the end. */
export function Palette({ children }: { children?: ReactNode }): ReactNode {
  const workbench = useWorkbench();
  return (
    <nav
      aria-label="Palette"
      className="sideways:hidden flex shrink-0 gap-0.5 border-line px-1.25 py-1.5 phone:border-b phone:py-0.5 desk:flex-col desk:overflow-y-auto desk:border-r"
    >
      {[...nodeKinds, 'vhost' as const, 'note' as const].map((kind) => (
        <PaletteItem key={kind} kind={kind} />
      ))}
      <button
        type="button"
        title="Lay the drawing out from left to right"
        className={`${paletteTile} desk:mt-auto`}
        onClick={() => void tidy(workbench)}
      >
        <Workflow size={20} aria-hidden /> Tidy
      </button>
      {children}
    </nav>
  );
}
