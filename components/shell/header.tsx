import type { ReactNode } from 'react';
import { examples } from '@/lib/lessons/examples';
import { commands, type CommandId } from '../commands/commands';
import { CommandButton, CommandItem } from '../commands/controls';
import { openExample } from '../drawings/documents';
import { useSaving } from '../drawings/saving';
import { useEditor } from '../editor/store';
import { useSession } from '../run/status';
import { Button } from '../ui/button';
import { Menu, MenuItem } from '../ui/menu';
import { BrokerStatus } from './broker-status';

const menus: Record<string, CommandId[]> = {
  File: ['drawings', 'open', 'save'],
  Export: ['png', 'svg', 'gif'],
  View: ['present', 'search', 'commands', 'shortcuts', 'snap', 'minimap', 'light', 'dark', 'system'],
};

export function Header(): ReactNode {
  const title = useEditor((state) => state.document.title);
  const saving = useSaving(({ failed, revision, outdated }) =>
    failed ? 'Not saved' : revision && !outdated && 'Saved',
  );
  const isIdle = useSession((state) => state.phase === 'idle');
  return (
    <header className="flex h-12 shrink-0 items-center gap-1.5 border-b border-line px-3.5">
      <h1 className="text-[17px] font-bold text-accent max-sm:sr-only">Warren</h1>
      <span className="px-1 text-muted max-sm:hidden" aria-hidden>
        /
      </span>
      <span className="truncate font-medium" title={title}>
        {title}
      </span>
      <span className="mr-auto ml-1 text-[12px] whitespace-nowrap text-muted">{saving}</span>
      <div className="flex">
        <CommandButton id="undo" />
        <span className="flex max-sm:hidden">
          <CommandButton id="redo" />
          <CommandButton id="search" />
        </span>
        <CommandButton id="commands" />
      </div>
      <nav aria-label="Menus" className="flex gap-0.5 max-lg:hidden">
        <Button tone="quiet" onClick={commands.new.run}>
          New
        </Button>
        <Menu trigger={<Button tone="quiet">Examples</Button>}>
          {Object.entries(examples).map(([name, example]) => (
            <MenuItem key={name} onSelect={() => openExample(name)}>
              {example.title}
            </MenuItem>
          ))}
        </Menu>
        {Object.entries(menus).map(([name, ids]) => (
          <Menu key={name} trigger={<Button tone="quiet">{name}</Button>}>
            {ids.map((id) => (
              <CommandItem key={id} id={id} />
            ))}
          </Menu>
        ))}
        <Button tone="quiet" onClick={commands.share.run}>
          Share
        </Button>
      </nav>
      <BrokerStatus />
      <Button
        className="w-15 shrink-0"
        title={
          isIdle
            ? 'Declare the drawing on the broker, without sending anything'
            : 'End the run, and remove it from the broker'
        }
        onClick={commands[isIdle ? 'run' : 'reset'].run}
      >
        {isIdle ? 'Run' : 'Reset'}
      </Button>
    </header>
  );
}
