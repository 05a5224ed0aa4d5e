import type { Workbench } from '@/components/state/workbench';
import { canvasStore } from './canvas-store';

/** Gives an element the keyboard focus as soon as it has been rendered. */
export function focusSoon(workbench: Workbench, selector: string, frames = 10): void {
  requestAnimationFrame(() => {
    const element = [...(workbench.element?.querySelectorAll<HTMLElement>(selector) ?? [])].at(-1);
    element?.focus({ preventScroll: true });
    if (document.activeElement !== element && frames > 0) return focusSoon(workbench, selector, frames - 1);
    if (element instanceof HTMLInputElement) element.select();
  });
}

export const nodeSelector = (id: string): string => `.react-flow__node[data-id="${id}"]`;

export function startEditingNote(workbench: Workbench, id: string): void {
  canvasStore(workbench).setState({ editingNote: id });
  focusSoon(workbench, `${nodeSelector(id)} textarea`);
}
