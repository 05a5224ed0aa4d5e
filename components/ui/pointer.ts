import { listen, stopAll } from './browser';

/** The longest time between the two clicks of a double click. */
const DOUBLE_CLICK_MS = 400;
/** A pointer that has moved this far is dragging, not clicking. */
export const DRAG_PX = 6;

/** The page's mouse or finger. `at` is undefined while the user works with the keyboard. */
export const pointer: { at?: { x: number; y: number }; isDown?: boolean; clickedAt?: number } = {};

/** Keeps `pointer` up to date until the returned function is called. */
export function trackPointer(): () => void {
  let pressedAt = { x: 0, y: 0 };
  const release = ({ clientX: x, clientY: y }: PointerEvent): void => {
    pointer.isDown = false;
    const isClick = Math.hypot(x - pressedAt.x, y - pressedAt.y) < DRAG_PX;
    pointer.clickedAt = isClick ? performance.now() : undefined;
  };
  const move = ({ clientX: x, clientY: y, buttons }: PointerEvent): void => {
    // The release is not reported if a native menu had the pointer.
    Object.assign(pointer, { at: { x, y }, isDown: buttons !== 0 });
  };
  const press = ({ clientX: x, clientY: y }: PointerEvent): void => {
    pressedAt = { x, y };
    Object.assign(pointer, { at: pressedAt, isDown: true });
  };
  return stopAll(
    listen('pointerdown', press, true),
    listen('pointermove', move, true),
    listen('pointerup', release, true),
    listen('pointercancel', release, true),
    listen('keydown', () => pointer.isDown || (pointer.at = pointer.clickedAt = undefined), true),
  );
}

/**
 * Calls `action` as soon as no button is pressed. If the action would move or cover what the user has just clicked,
 * it also waits for a second click. Returns a function that cancels the call.
 */
export function afterGesture(action: () => void, disturbsClick: () => boolean): () => void {
  let frame = 0;
  const check = (): void => {
    const mayClickAgain = performance.now() - (pointer.clickedAt ?? -Infinity) < DOUBLE_CLICK_MS;
    if (pointer.isDown || (mayClickAgain && disturbsClick())) frame = requestAnimationFrame(check);
    else action();
  };
  check();
  return () => cancelAnimationFrame(frame);
}
