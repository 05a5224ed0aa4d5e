import type { Workbench } from '@/components/state/workbench';
import { lazyModule } from '@/components/ui/lazy';

export const importFlowModule = lazyModule(() => import('./import-flow'));

export const fileInputId = (workbench: Workbench): string => `${workbench.id}-file`;

/** Opens the browser's file chooser, through the hidden input in `FileDropTarget`. */
export function chooseFile(workbench: Workbench): void {
  document.getElementById(fileInputId(workbench))?.click();
}
