import clsx from 'clsx';
import type { ReactNode } from 'react';
import { setView, useIsOverview, useViewStore } from '@/components/features/canvas/view/view-store';
import { useWorkbench } from '@/components/state/hooks';
import { canvasCommands } from './canvas-commands';

const segment =
  'h-7 px-2.5 font-medium not-aria-pressed:hover:bg-well aria-pressed:bg-ink aria-pressed:text-panel';

/** Switches between the detail view and the overview, and opens the table. */
export function ViewSwitch(): ReactNode {
  const workbench = useWorkbench();
  const isOverview = useIsOverview();
  const hasTable = useViewStore((state) => state.hasTable === true);
  return (
    <div role="group" aria-label="View of the drawing" className="flex shrink-0 gap-1.5 max-sm:hidden">
      <span className="flex rounded-md border border-edge">
        <button
          type="button"
          aria-pressed={!isOverview}
          title="Full nodes, where you have put them (O)"
          className={clsx(segment, 'rounded-l-[5px]')}
          onClick={() => setView(workbench, 'detail')}
        >
          Detail
        </button>
        <button
          type="button"
          aria-pressed={isOverview}
          title="One line for each node, packed into the window (O)"
          className={clsx(segment, 'rounded-r-[5px]')}
          onClick={() => setView(workbench, 'overview')}
        >
          Overview
        </button>
      </span>
      <button
        type="button"
        aria-pressed={hasTable}
        title={canvasCommands.table.title}
        className={clsx(segment, 'box-content rounded-md border border-edge')}
        onClick={() => canvasCommands.table.run(workbench)}
      >
        Table
      </button>
    </div>
  );
}
