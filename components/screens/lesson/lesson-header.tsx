import { ChevronLeft } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { commands } from '@/components/features/commands/commands';
import { LESSONS_URL } from '@/components/features/lessons/lesson-urls';
import { useLesson } from '@/components/features/lessons/progress/lesson-store';
import type { StorageError } from '@/components/features/lessons/progress/progress-storage';
import { CommandMenu, HeaderTools, RunControls } from '@/components/screens/workbench/header-controls';
import { useWorkbench } from '@/components/state/hooks';
import { siteUrl } from '@/components/state/page';
import { Button } from '@/components/ui/button';
import { CloseDialog } from '@/components/ui/close-dialog';
import { lazyComponent } from '@/components/ui/lazy';
import { Notice } from '@/components/ui/notice';

const ShareLessonDialog = lazyComponent(
  async () => (await import('./share-lesson-dialog')).ShareLessonDialog,
  { rare: true },
);

const storageErrorTexts: Record<StorageError, [string, string]> = {
  blocked: ['Your progress is not being saved.', 'This browser blocks storage.'],
  full: [
    'Your progress is not being saved.',
    'The browser’s storage is full. Deleting old drawings makes room.',
  ],
  newer: [
    'Your progress is not being saved.',
    'A newer Warren has stored progress for this lesson, which is kept.',
  ],
  unreadable: ['What was saved of this lesson cannot be read.', 'You can go on without it.'],
};

export function ProgressNotice(): ReactNode {
  const trouble = useLesson((state) => state.storageError);
  if (!trouble) return null;
  const [headline, details] = storageErrorTexts[trouble];
  return (
    <Notice urgent>
      <b>{headline}</b> {details}
    </Notice>
  );
}

function ShareButton({ title }: { title: string }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <CloseDialog value={() => setOpen(false)}>
      <Button
        tone="quiet"
        className="max-sm:hidden"
        title="Get a link to this lesson, or embed it in a page"
        onClick={() => setOpen(true)}
      >
        Share
      </Button>
      {isOpen && <ShareLessonDialog title={title} />}
    </CloseDialog>
  );
}

/** A shared lesson is not part of the course, and has no `number`. */
export function LessonHeader({ title, number }: { title: string; number?: number }): ReactNode {
  const workbench = useWorkbench();
  return (
    <header className="flex h-12 shrink-0 items-center gap-1.5 border-b border-line px-3.5 max-sm:pl-1.5">
      <nav aria-label="Way back" className="flex shrink-0 items-center gap-2.5">
        <a href={siteUrl('/')} className="text-[17px] font-bold text-accent max-sm:hidden">
          Warren
        </a>
        <span className="text-muted max-sm:hidden" aria-hidden>
          /
        </span>
        <a href={LESSONS_URL} className="font-medium hover:underline">
          <ChevronLeft size={20} className="m-1 sm:hidden" aria-hidden />
          <span className="max-sm:sr-only">Lessons</span>
        </a>
        <span className="pr-1 text-muted max-sm:hidden" aria-hidden>
          /
        </span>
      </nav>
      <h1 className="truncate font-semibold" title={title}>
        {number && `${number}. `}
        {title}
      </h1>
      <span className="mr-auto ml-1 text-[12px] whitespace-nowrap text-muted max-sm:invisible max-sm:ml-0 max-sm:w-0">
        {number === undefined && 'Shared by link'}
      </span>
      <HeaderTools />
      <nav aria-label="Menus" className="flex gap-0.5 max-lg:hidden">
        <CommandMenu name="View" />
        <Button
          tone="quiet"
          title="Copy the canvas to a drawing of your own"
          onClick={() => commands.openInEditor.run(workbench)}
        >
          Open in the editor
        </Button>
      </nav>
      <ShareButton title={title} />
      <RunControls />
    </header>
  );
}
