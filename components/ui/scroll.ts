/** The nearest ancestor that scrolls vertically. */
function scrollerOf({ parentElement: parent }: Element): HTMLElement | undefined {
  if (!parent) return undefined;
  return /auto|scroll/.test(getComputedStyle(parent).overflowY) ? parent : scrollerOf(parent);
}

/**
 * Scrolls the panel around an element just far enough to show the element, or its top if it is too tall.
 * `scrollIntoView` would also scroll a page that shows Warren in a frame.
 */
export function scrollPanelTo(element: Element | null | undefined, behavior?: ScrollBehavior): void {
  const panel = element && scrollerOf(element);
  if (!panel) return;
  const [box, view] = [element.getBoundingClientRect(), panel.getBoundingClientRect()];
  const margin = parseFloat(getComputedStyle(element).scrollMarginTop) || 0;
  const top = Math.min(box.top - margin - view.top, Math.max(0, box.bottom + margin - view.bottom));
  if (top !== 0) panel.scrollBy({ top, behavior });
}
