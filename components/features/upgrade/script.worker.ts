import type { Clock } from '@/lib/broker/clock';
import { compareScript, type ScriptSides } from '@/lib/upgrade/compare-script';

/** A paused run needs real time only to yield. This worker has nothing to yield to, and is stopped from outside. */
const frozenClock: Clock = { now: () => 0, after: () => () => undefined };

addEventListener('message', ({ data }: MessageEvent<ScriptSides>) => {
  // An unhandled rejection would not reach the page, but `reportError` fires the worker's `error` event.
  compareScript(data, frozenClock).then((comparison) => postMessage(comparison), reportError);
});
