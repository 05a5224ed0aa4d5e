import { useEffect, type ReactNode } from 'react';
import { acceptOwnerLinks } from '@/components/features/classroom/owner-link';
import { startDrawings } from '@/components/features/drawings/open-drawing';
import { StorageNotice } from '@/components/features/drawings/storage-notice';
import { FileDropTarget } from '@/components/features/import/file-drop';
import { PageWorkbench } from '@/components/screens/workbench/page-workbench';
import { WorkbenchView } from '@/components/screens/workbench/workbench-view';
import { useWorkbench } from '@/components/state/hooks';
import { stopAll } from '@/components/ui/browser';
import type { ScreenProps } from '@/lib/site/page-data';
import { EditorHeader } from './editor-header';
import { FirstLessonOffer } from './first-lesson-offer';

/** The editor for the enclosing workbench: it opens and saves the user's own drawings. */
export function EditorView({ course, drawing }: ScreenProps['editor']): ReactNode {
  const workbench = useWorkbench();
  useEffect(
    () => stopAll(acceptOwnerLinks(), startDrawings(workbench, drawing), workbench.run.startSync()),
    [workbench, drawing],
  );
  return (
    <>
      <WorkbenchView
        course={course}
        header={<EditorHeader />}
        notice={<StorageNotice />}
        offer={course[0] && <FirstLessonOffer first={course[0]} />}
      />
      <FileDropTarget />
    </>
  );
}

export default function EditorScreen(props: ScreenProps['editor']): ReactNode {
  return (
    <PageWorkbench>
      <EditorView {...props} />
    </PageWorkbench>
  );
}
