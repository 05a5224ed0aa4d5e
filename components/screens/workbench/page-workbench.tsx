import { useState, type ReactNode } from 'react';
import { WorkbenchContext } from '@/components/state/hooks';
import { createPageHost } from '@/components/state/host/page-run-host';
import { pageContext } from '@/components/state/page';
import { browserStorage } from '@/components/state/storage';
import { Workbench } from '@/components/state/workbench';

/** Provides the workbench of an ordinary page. Its data is in the browser's storage. */
export function PageWorkbench({ children }: { children: ReactNode }): ReactNode {
  const [workbench] = useState(() => {
    const storage = browserStorage();
    return new Workbench(createPageHost(pageContext.serverBrokers, storage), storage);
  });
  return <WorkbenchContext value={workbench}>{children}</WorkbenchContext>;
}
