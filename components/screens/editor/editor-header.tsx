import type { ReactNode } from 'react';
import { commands } from '@/components/features/commands/commands';
import { ViewSwitch } from '@/components/features/commands/view-switch';
import { useSaveState } from '@/components/features/drawings/autosave';
import { LESSONS_URL } from '@/components/features/lessons/lesson-urls';
import { useUnappliedText } from '@/components/features/text/unapplied-text';
import {
  CommandMenu,
  DrawingTitle,
  HeaderTools,
  RunControls,
} from '@/components/screens/workbench/header-controls';
import { useWorkbench } from '@/components/state/hooks';
import { Button, LinkButton } from '@/components/ui/button';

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
  return (
    <header className="flex h-12 shrink-0 items-center gap-1.5 border-b border-line px-3.5">
      <div className="flex min-w-0 grow basis-0 items-center gap-1.5">
        <h1 className="mr-1 text-[17px] font-bold text-accent max-sm:sr-only">Warren</h1>
        <DrawingTitle />
        <span className="mr-2 text-[12px] whitespace-nowrap text-muted">
          <SavedState />
        </span>
      </div>
      <ViewSwitch />
      <div className="flex items-center justify-end gap-1.5 lg:min-w-fit xl:grow xl:basis-0">
        <HeaderTools />
        <nav aria-label="Menus" className="flex max-xl:*:px-1.5 max-lg:hidden">
          <CommandMenu name="File" />
          <CommandMenu name="View" />
          <LinkButton tone="quiet" href={LESSONS_URL}>
            Lessons
          </LinkButton>
          <Button tone="quiet" onClick={() => commands.share.run(workbench)}>
            Share
          </Button>
        </nav>
        <RunControls />
      </div>
    </header>
  );
}
