import { useState, type ReactNode } from 'react';
import { WorkbenchContext } from '@/components/state/hooks';
import { HttpRunHost } from '@/components/state/host/http-run-host';
import { pageContext } from '@/components/state/page';
import { browserStorage } from '@/components/state/storage';
import { Workbench } from '@/components/state/workbench';

/** Provides the workbench of an ordinary page. Its runs are on the page's server, and its data in the browser's storage. */
export function PageWorkbench({ children }: { children: ReactNode }): ReactNode {
  const [workbench] = useState(
    () => new Workbench(new HttpRunHost(pageContext.serverBrokers ?? []), browserStorage()),
  );
  return <WorkbenchContext value={workbench}>{children}</WorkbenchContext>;
}
