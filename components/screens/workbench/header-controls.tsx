import type { ReactNode } from 'react';
import { PresentButton } from '@/components/features/classroom/present-button';
import { CommandButton, CommandItem } from '@/components/features/commands/command-controls';
import { commands, type CommandId } from '@/components/features/commands/commands';
import { useSaveState } from '@/components/features/drawings/autosave';
import { openExample } from '@/components/features/drawings/open-drawing';
import { LESSONS_URL } from '@/components/features/lessons/lesson-urls';
import { BrokerStatus } from '@/components/features/run/broker-status';
import { useUnappliedText } from '@/components/features/text/unapplied-text';
import { useEditor } from '@/components/state/editor/editor';
import { useLayout } from '@/components/state/layout';
import { useRunStatus } from '@/components/state/run/run-status';
import { Button, LinkButton } from '@/components/ui/button';
import { Menu, MenuItem } from '@/components/ui/menu';
import { examples } from '@/lib/lessons/examples';

const menus = {
  File: ['drawings', 'open', 'import', 'save', 'deploy', 'app'],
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
        onClick={commands[isIdle ? 'run' : 'reset'].run}
      >
        {isIdle ? 'Run' : 'Reset'}
      </Button>
    </>
  );
}

function SavedState(): ReactNode {
  const state = useSaveState(({ failed, revision, outdated }) =>
    failed ? 'Not saved' : revision && !outdated && 'Saved',
  );
  const hasUnappliedText = useUnappliedText(({ held }) => held !== undefined);
  if (!hasUnappliedText || state === 'Not saved') return state;
  return (
    <button
      type="button"
      className="min-h-6 cursor-pointer font-medium text-danger hover:underline"
      title="The Text tab has text that is not part of the saved drawing. Click to see it."
      onClick={() => useLayout.setState({ panel: 'text' })}
    >
      Text not applied
    </button>
  );
}

export function EditorHeader(): ReactNode {
  const title = useEditor((state) => state.document.title);
  return (
    <header className="flex h-12 shrink-0 items-center gap-1.5 border-b border-line px-3.5">
      <h1 className="text-[17px] font-bold text-accent max-sm:sr-only">Warren</h1>
      <span className="px-1 text-muted max-sm:hidden" aria-hidden>
        /
      </span>
      <span className="truncate font-medium" title={title}>
        {title}
      </span>
      <span className="mr-auto ml-1 text-[12px] whitespace-nowrap text-muted">
        <SavedState />
      </span>
      <HeaderTools />
      <nav aria-label="Menus" className="flex gap-0.5 max-xl:gap-0 max-xl:*:px-1.5 max-lg:hidden">
        <LinkButton tone="quiet" href={LESSONS_URL}>
          Lessons
        </LinkButton>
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
        <CommandMenu name="File" />
        <CommandMenu name="Export" />
        <CommandMenu name="View" />
        <Button tone="quiet" onClick={commands.share.run}>
          Share
        </Button>
      </nav>
      <RunControls />
    </header>
  );
}
