import type { ReactNode } from 'react';
import { useLayout, useWorkbench } from '@/components/state/hooks';
import type { Workbench } from '@/components/state/workbench';
import { Button } from '@/components/ui/button';

export function openUpgradeReport(workbench: Workbench): void {
  workbench.showDialog('upgrade');
}

/** Opens the upgrade report. Only the editor has one. */
export function UpgradeLink({ onOpen }: { onOpen?(): void }): ReactNode {
  const workbench = useWorkbench();
  const isHidden = useLayout(({ inLesson, isEmbedded }) => inLesson === true || isEmbedded === true);
  if (isHidden || workbench.isViewer) return null;
  return (
    <Button
      small
      onClick={() => {
        onOpen?.();
        openUpgradeReport(workbench);
      }}
    >
      What changes if I upgrade?
    </Button>
  );
}
