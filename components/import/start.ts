import { lazyModule } from '../ui/on-demand';

export const importFlowModule = lazyModule(() => import('./flow'));

export function chooseFile(): void {
  document.querySelector<HTMLInputElement>('input[type=file]')?.click();
}
