import { useEffect, type ReactNode } from 'react';
import { Notice } from '../shell/notices';
import { useArrangement } from '../ui/view';
import { usePresenter } from './presenter-store';
import { keepPresenting } from './presenting';
import { usePresenterWarning } from './warning';

/**
 * Broadcasts the workbench while this is mounted, and shows a warning when changes do not reach the viewers.
 */
export default function OnAir({ id }: { id: string }): ReactNode {
  useEffect(() => {
    const { presentation } = usePresenter.getState();
    return presentation && keepPresenting(presentation);
  }, [id]);
  const warning = usePresenterWarning();
  const dialogShowsIt = useArrangement(({ dialog }) => dialog === 'present');
  return warning && !dialogShowsIt && <Notice urgent>{warning}</Notice>;
}
