import { useEffect, type ReactNode } from 'react';
import { Notice } from '@/components/features/run/run-notices';
import { useLayout } from '@/components/state/layout';
import { startBroadcast } from './broadcast';
import { usePresenter } from './presenter-store';
import { usePresenterWarning } from './presenter-warning';

/**
 * Broadcasts the workbench while this is mounted, and shows a warning when changes do not reach the viewers.
 */
export default function Broadcaster({ id }: { id: string }): ReactNode {
  useEffect(() => {
    const { presentation } = usePresenter.getState();
    return presentation && startBroadcast(presentation);
  }, [id]);
  const warning = usePresenterWarning();
  const dialogShowsIt = useLayout(({ dialog }) => dialog === 'present');
  return warning && !dialogShowsIt && <Notice urgent>{warning}</Notice>;
}
