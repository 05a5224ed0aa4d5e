import { useEffect, type ReactNode } from 'react';
import type { BrokerSummary } from '@/lib/host/run-host';
import type { Entry } from '@/lib/lessons/catalogue';
import { acceptOwnerLinks } from '../classroom/owner-link';
import { keepDocuments } from '../drawings/documents';
import { FileInlet } from '../import/drop';
import { Offer } from '../lessons/offer';
import { stopAll } from '../ui/browser';
import { Header } from './header';
import { StorageNotice } from './notices';
import { keepWorking, Workbench } from './workbench';

export interface PlaygroundProps {
  brokers: BrokerSummary[];
  course: Entry[];
  /** The document that the server was started with, as JSON. */
  served?: string;
}

/** The editor page, for the user's own drawings. */
export function Playground({ brokers, course, served }: PlaygroundProps): ReactNode {
  useEffect(
    () => stopAll(acceptOwnerLinks(), keepDocuments(served), keepWorking(brokers)),
    [brokers, served],
  );
  return (
    <>
      <Workbench
        course={course}
        header={<Header />}
        notice={<StorageNotice />}
        offer={course[0] && <Offer first={course[0]} />}
      />
      <FileInlet />
    </>
  );
}
