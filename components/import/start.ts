import { part } from '../ui/on-demand';

export const importing = part(() => import('./flow'));

export function chooseFile(): void {
  document.querySelector<HTMLInputElement>('input[type=file]')?.click();
}
