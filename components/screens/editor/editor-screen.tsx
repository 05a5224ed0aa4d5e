import { useEffect, type ReactNode } from 'react';
import { acceptOwnerLinks } from '@/components/features/classroom/owner-link';
import { startDrawings } from '@/components/features/drawings/open-drawing';
import { FileDropTarget } from '@/components/features/import/file-drop';
import { StorageNotice } from '@/components/features/run/run-notices';
import { EditorHeader } from '@/components/screens/workbench/header-controls';
import { startWorkbench, WorkbenchView } from '@/components/screens/workbench/workbench-view';
import { stopAll } from '@/components/ui/browser';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import { FirstLessonOffer } from './first-lesson-offer';

export interface EditorScreenProps {
  brokers: BrokerSummary[];
  course: CourseEntry[];
  /** The document that the server was started with, as JSON. */
  served?: string;
}

/** The editor page, for the user's own drawings. */
export function EditorScreen({ brokers, course, served }: EditorScreenProps): ReactNode {
  useEffect(
    () => stopAll(acceptOwnerLinks(), startDrawings(served), startWorkbench(brokers)),
    [brokers, served],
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
