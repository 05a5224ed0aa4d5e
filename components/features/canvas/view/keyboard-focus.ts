import type { Workbench } from '@/components/state/workbench';
import { matchesMedia, media } from '@/components/ui/media';
import { canvasStore } from './canvas-store';

const INSPECTOR_WAIT_FRAMES = 90;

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

/** The overview has no fields of its own, so the cursor goes to the inspector, which may have yet to open. */
export function focusInInspector(workbench: Workbench, selector: string): void {
  if (matchesMedia(media.phone)) workbench.layout.setState({ panel: 'details' });
  focusSoon(workbench, selector, INSPECTOR_WAIT_FRAMES);
}

export function startEditingNote(workbench: Workbench, id: string): void {
  if (workbench.layout.getState().isFixed) return;
  if (canvasStore(workbench).getState().overview)
    return focusInInspector(workbench, '[data-note-field] textarea');
  canvasStore(workbench).setState({ editingNote: id });
  focusSoon(workbench, `${nodeSelector(id)} textarea`);
}
