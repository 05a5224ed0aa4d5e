import type { ReactNode } from 'react';
import { PresentButton } from '@/components/features/classroom/present-button';
import { CommandButton, CommandItem } from '@/components/features/commands/command-controls';
import { commands, type CommandId } from '@/components/features/commands/commands';
import { BrokerStatus } from '@/components/features/run/broker-status';
import { useRunStatus, useWorkbench } from '@/components/state/hooks';
import { Button } from '@/components/ui/button';
import { Menu } from '@/components/ui/menu';

const menus = {
  File: ['drawings', 'open', 'import', 'save', 'compare', 'watchVhost', 'deploy', 'app'],
  Export: ['export', 'png', 'svg', 'gif'],
  View: ['hidePanels', 'search', 'commands', 'shortcuts', 'snap', 'minimap', 'light', 'dark', 'system'],
} satisfies Record<string, CommandId[]>;

export function CommandMenu({ name }: { name: keyof typeof menus }): ReactNode {
  return (
    <Menu trigger={<Button tone="quiet">{name}</Button>}>
      {menus[name].map((id) => (
        <CommandItem key={id} id={id} />
      ))}
    </Menu>
  );
}

export function HeaderTools(): ReactNode {
  return (
    <div className="flex">
      <CommandButton id="undo" />
      <span className="flex max-sm:hidden">
        <CommandButton id="redo" />
        <CommandButton id="search" />
      </span>
      <CommandButton id="commands" />
    </div>
  );
}

export function RunControls(): ReactNode {
  const workbench = useWorkbench();
  const isIdle = useRunStatus((state) => state.phase === 'idle');
  return (
    <>
      <PresentButton />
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
