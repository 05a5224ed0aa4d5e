import type { ReactNode } from 'react';
import { commands } from '@/components/features/commands/commands';
import { useSaveState } from '@/components/features/drawings/autosave';
import { openExample } from '@/components/features/drawings/open-drawing';
import { LESSONS_URL } from '@/components/features/lessons/lesson-urls';
import { useUnappliedText } from '@/components/features/text/unapplied-text';
import { CommandMenu, HeaderTools, RunControls } from '@/components/screens/workbench/header-controls';
import { useEditor, useWorkbench } from '@/components/state/hooks';
import { Button, LinkButton } from '@/components/ui/button';
import { Menu, MenuItem } from '@/components/ui/menu';
import { examples } from '@/lib/lessons/examples';

function SavedState(): ReactNode {
  const workbench = useWorkbench();
  const hasFailed = useSaveState(({ failed }) => failed);
  const isSaved = useSaveState(({ revision, outdated }) => Boolean(revision) && !outdated);
  const hasUnappliedText = useUnappliedText(({ held }) => held !== undefined);
  if (hasFailed) return 'Not saved';
  if (!hasUnappliedText) return isSaved && 'Saved';
  return (
    <button
      type="button"
      className="min-h-6 cursor-pointer font-medium text-danger hover:underline"
      title="The Text tab has text that is not part of the saved drawing. Click to see it."
      onClick={() => workbench.layout.setState({ panel: 'text' })}
    >
      Text not applied
    </button>
  );
}

export function EditorHeader(): ReactNode {
  const workbench = useWorkbench();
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
        <Button tone="quiet" onClick={() => commands.new.run(workbench)}>
          New
        </Button>
        <Menu trigger={<Button tone="quiet">Examples</Button>}>
          {Object.entries(examples).map(([name, example]) => (
            <MenuItem key={name} onSelect={() => openExample(workbench, name)}>
              {example.title}
            </MenuItem>
          ))}
        </Menu>
        <CommandMenu name="File" />
        <CommandMenu name="Export" />
        <CommandMenu name="View" />
        <Button tone="quiet" onClick={() => commands.share.run(workbench)}>
          Share
        </Button>
      </nav>
      <RunControls />
    </header>
  );
}
