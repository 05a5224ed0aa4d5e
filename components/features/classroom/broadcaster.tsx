import { useEffect, type ReactNode } from 'react';
import { useLayout, useWorkbench } from '@/components/state/hooks';
import { Notice } from '@/components/ui/notice';
import { startBroadcast } from './broadcast';
import { presenterStore } from './presenter-store';
import { usePresenterWarning } from './presenter-warning';

/**
 * Broadcasts the workbench while this is mounted, and shows a warning when changes do not reach the viewers.
 */
export default function Broadcaster({ id }: { id: string }): ReactNode {
  const workbench = useWorkbench();
  useEffect(() => {
    const { presentation } = presenterStore(workbench).getState();
    return presentation && startBroadcast(workbench, presentation);
  }, [workbench, id]);
  const warning = usePresenterWarning();
  const dialogShowsIt = useLayout(({ dialog }) => dialog === 'present');
  return warning && !dialogShowsIt && <Notice urgent>{warning}</Notice>;
}
