import type { ReactNode } from 'react';
import { AudienceButton } from '@/components/features/classroom/audience-button';
import { CommandButton } from '@/components/features/commands/command-controls';
import { commands } from '@/components/features/commands/commands';
import { BrokerStatus } from '@/components/features/run/broker-status';
import { useEditor, useRunStatus, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { lazyPopup } from '@/components/ui/popup/lazy-popup';
import { menuTriggerProps } from '@/components/ui/popup/menu';
import type { MenuName } from './menu-items';

const LazyMenu = lazyPopup<{ name: MenuName }>(
  async () => (await import('./menu-items')).CommandMenuPopup,
  menuTriggerProps,
);

export function CommandMenu({ name }: { name: MenuName }): ReactNode {
  return <LazyMenu name={name} trigger={<Button tone="quiet">{name}</Button>} />;
}

/** The drawing's title and the start of its description. A click shows both in the inspector. */
export function DrawingTitle(): ReactNode {
  const workbench = useWorkbench();
  const title = useEditor(({ document }) => document.title);
  const description = useEditor(({ document }) => document.description);
  return (
    <button
      type="button"
      data-testid="drawing-title"
      title={description ? `${title}: ${description}` : title}
      className="h-7.5 min-w-0 truncate rounded-md px-1.5 text-left text-muted hover:bg-well"
      onClick={() => commands.drawingSettings.run(workbench)}
    >
      <span className="font-medium text-ink">{title || 'Untitled'}</span>
      {description && (
        <span className="max-xl:hidden" aria-hidden>
          {' '}
          · {description}
        </span>
      )}
    </button>
  );
}

/** A narrow header has no menus, so it has a button that lists all commands. */
export function HeaderTools(): ReactNode {
  return (
    <div className="flex">
      <CommandButton id="undo" />
      <span className="flex max-sm:hidden">
        <CommandButton id="redo" />
        <CommandButton id="search" />
      </span>
      <span className="flex lg:hidden">
        <CommandButton id="commands" />
      </span>
    </div>
  );
}

export function RunControls(): ReactNode {
  const workbench = useWorkbench();
  const isIdle = useRunStatus((state) => state.phase === 'idle');
  return (
    <>
      <AudienceButton />
      <BrokerStatus />
      <Button
        className="w-15 shrink-0"
        title={
          isIdle
            ? 'Declare the drawing on the broker, without sending anything'
            : 'End the run, and remove it from the broker'
        }
        onClick={() => commands[isIdle ? 'run' : 'reset'].run(workbench)}
      >
        {isIdle ? 'Run' : 'Reset'}
      </Button>
    </>
  );
}
