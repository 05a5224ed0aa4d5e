import { useState, type ReactNode } from 'react';
import { WorkbenchContext } from '@/components/state/hooks';
import { HttpRunHost } from '@/components/state/host/http-run-host';
import { browserStorage } from '@/components/state/storage';
import { Workbench } from '@/components/state/workbench';
import type { BrokerSummary } from '@/lib/host/run-host';

/** Provides the workbench of an ordinary page. Its runs are on the page's server, and its data in the browser's storage. */
export function PageWorkbench({
  brokers,
  children,
}: {
  brokers: BrokerSummary[];
  children: ReactNode;
}): ReactNode {
  const [workbench] = useState(() => new Workbench(new HttpRunHost(brokers), browserStorage()));
  return <WorkbenchContext value={workbench}>{children}</WorkbenchContext>;
}
