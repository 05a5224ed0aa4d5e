import { useEffect, type ReactNode } from 'react';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { CourseEntry } from '@/lib/lessons/catalogue';
import { acceptOwnerLinks } from '../classroom/owner-link';
import { startDrawings } from '../drawings/documents';
import { FileDropTarget } from '../import/drop';
import { FirstLessonOffer } from '../lessons/offer';
import { stopAll } from '../ui/browser';
import { EditorHeader } from './header';
import { StorageNotice } from './notices';
import { startWorkbench, WorkbenchView } from './workbench';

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
