import { useEffect, useState, type ReactNode } from 'react';
import { WorkbenchContext } from '@/components/state/hooks';
import { WorkerRunHost } from '@/components/state/host/worker-run-host';
import { useApplyTheme } from '@/components/state/preferences';
import { memoryStorage } from '@/components/state/storage';
import { Workbench } from '@/components/state/workbench';
import { stopAll } from '@/components/ui/browser';

function createWorkbench(): Workbench {
  const workbench = new Workbench(new WorkerRunHost(), memoryStorage());
  workbench.layout.setState({ isEmbedded: true });
  workbench.time.setState({ resting: true });
  return workbench;
}

/** Rests the workbench whenever its page is scrolled out of view or in a hidden tab, until the returned function is called. */
function restWhileUnseen({ time }: Workbench): () => void {
  let isOnScreen = false;
  const update = (): void => time.setState({ resting: !isOnScreen || document.hidden });
  // In a frame, the observer compares with the window of the topmost page.
  const observer = new IntersectionObserver((entries) => {
    isOnScreen = entries.at(-1)?.isIntersecting === true;
    update();
  });
  observer.observe(document.documentElement);
  document.addEventListener('visibilitychange', update);
  return stopAll(
    () => observer.disconnect(),
    () => document.removeEventListener('visibilitychange', update),
  );
}

/** Provides the workbench of an embed. It runs only the built-in broker, stores nothing, and rests while unseen. */
export function EmbedWorkbench({ children }: { children: ReactNode }): ReactNode {
  const [workbench] = useState(createWorkbench);
  useEffect(() => restWhileUnseen(workbench), [workbench]);
  useApplyTheme();
  return <WorkbenchContext value={workbench}>{children}</WorkbenchContext>;
}
