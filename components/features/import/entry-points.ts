import { lazyModule } from '@/components/ui/lazy';

export const importFlowModule = lazyModule(() => import('./import-flow'));

export function chooseFile(): void {
  document.querySelector<HTMLInputElement>('input[type=file]')?.click();
}
