import type { Clock } from '@/lib/broker/clock';
import type { ProcessMeter } from '@/lib/guards/process-meter';
import { BROWSER_LIMITS } from '@/lib/guards/watchdog';
import { serveRuns } from '@/lib/host/worker/worker-session';

// The script of the Web Worker that runs the built-in broker. It must not use `import()`, because the single file
// has it inline.

// A browser delays a chain of `setTimeout(0)` calls by 4 ms each. A message to oneself has no such delay.
const channel = new MessageChannel();
const immediates: (() => void)[] = [];
channel.port1.onmessage = () => immediates.shift()?.();

const wall: Clock = {
  now: () => performance.now(),
  after(ms, callback) {
    if (ms > 0) {
      const timer = setTimeout(() => void callback(), Math.ceil(ms));
      return () => clearTimeout(timer);
    }
    let isCancelled = false;
    immediates.push(() => void (isCancelled || callback()));
    channel.port2.postMessage(0);
    return () => (isCancelled = true);
  },
};

const meter: ProcessMeter = {
  now: wall.now,
  // A browser does not report CPU time.
  cpuTimeMs: wall.now,
  yieldToEventLoop: () => new Promise((resume) => void wall.after(0, resume)),
};

// The page is told of an uncaught error, but not of an unhandled rejection.
addEventListener('unhandledrejection', ({ reason }) => reportError(reason));

const receive = serveRuns({ wall, meter, limits: BROWSER_LIMITS }, (json) => postMessage(json));
addEventListener('message', ({ data }: MessageEvent<string>) => receive(data));
