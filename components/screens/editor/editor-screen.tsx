import { useEffect, type ReactNode } from 'react';
import { acceptOwnerLinks } from '@/components/features/classroom/owner-link';
import { startDrawings } from '@/components/features/drawings/open-drawing';
import { StorageNotice } from '@/components/features/drawings/storage-notice';
import { FileDropTarget } from '@/components/features/import/file-drop';
import { PageWorkbench } from '@/components/screens/workbench/page-workbench';
import { WorkbenchView } from '@/components/screens/workbench/workbench-view';
import { useWorkbench } from '@/components/state/hooks';
import { stopAll } from '@/components/ui/browser';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { LessonTitle } from '@/lib/lessons/catalogue';
import { EditorHeader } from './editor-header';
import { FirstLessonOffer } from './first-lesson-offer';

export interface EditorScreenProps {
  brokers: BrokerSummary[];
  course: LessonTitle[];
  /** The document that the server was started with, as JSON. */
  served?: string;
}

/** The editor for the enclosing workbench: it opens and saves the user's own drawings. */
export function EditorView({ course, served }: Omit<EditorScreenProps, 'brokers'>): ReactNode {
  const workbench = useWorkbench();
  useEffect(
    () => stopAll(acceptOwnerLinks(), startDrawings(workbench, served), workbench.run.startSync()),
    [workbench, served],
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

export function EditorScreen({ brokers, ...props }: EditorScreenProps): ReactNode {
  return (
    <PageWorkbench brokers={brokers}>
      <EditorView {...props} />
    </PageWorkbench>
  );
}
