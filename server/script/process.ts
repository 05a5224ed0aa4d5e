import { parseOptions, runOptions } from '@/lib/dsl/options';
import type { Program } from '@/lib/dsl/program';
import type { ProcessContext } from '@/server/brokers/sources';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const KEEP_ALIVE_MS = 2 ** 30;

/** The running scripts, each with a promise that resolves after its clean-up. */
const running = new Map<Program, Promise<unknown>>();

/** Set while a signal waits for the clean-up before it ends the process. */
let pendingExit: Promise<void> | undefined;

export function printNote(line: string): void {
  process.stderr.write(`warren: ${line}\n`);
}

/** The scripts on which neither `run()` nor `document()` has been called. */
const unused = new Set<object>();

function warnOfUnused(code: number): void {
  if (code === 0 && unused.size > 0) printNote('A script was described and never run. Add .run() to it.');
}

/**
 * Warns at exit about a forgotten `run()`, which would otherwise do nothing silently. Returns a function that
 * marks the script as used.
 */
export function warnIfNeverUsed(): () => void {
  const token = {};
  if (!process.listeners('exit').includes(warnOfUnused)) process.on('exit', warnOfUnused);
  unused.add(token);
  return () => void unused.delete(token);
}

function setSignalListeners(method: 'prependListener' | 'off'): void {
  for (const signal of SIGNALS) process[method](signal, onSignal);
}

/**
 * Ends every script. After the clean-up it raises the signal again, unless the user's program has its own
 * listener.
 */
function onSignal(signal: NodeJS.Signals): void {
  for (const { session } of running.keys()) session.end({});
  if (process.listenerCount(signal) > 1) return;
  // Act only on the first signal, because npm forwards Ctrl-C a second time.
  pendingExit ??= Promise.all(running.values()).then(() => {
    setSignalListeners('off');
    process.kill(process.pid, signal);
    return new Promise(() => undefined);
  });
}

/**
 * Runs a script in this process. It chooses the broker as the command line does, and cleans up on a signal.
 */
export async function runInProcess(program: Program, options: unknown): Promise<void> {
  const { until, speed, ...choice } = parseOptions('run', runOptions, options);
  const cleanUps: (() => Promise<void>)[] = [];
  const host: ProcessContext = {
    note: printNote,
    warn: printNote,
    progress: async (label, pending) => {
      printNote(`${label}.`);
      await pending;
    },
    onExit: (cleanUp) => cleanUps.push(cleanUp),
  };
  const done = program.run({
    untilIdle: until === 'idle',
    start: async (document) => {
      // Imported here, so that importing the package does not load the broker clients.
      const { openBroker } = await import('@/server/brokers/sources');
      return (await openBroker(choice, 'builtin', host)).start(document, { speed });
    },
    cleanUp: async () => {
      for (const cleanUp of cleanUps.reverse()) await cleanUp();
    },
  });
  if (running.has(program)) return done;
  if (running.size === 0) setSignalListeners('prependListener');
  running.set(
    program,
    done.catch((error: Error) => {
      if (pendingExit) printNote(error.message);
    }),
  );
  // The built-in broker has no socket that would keep Node running while a consumer waits.
  const keepAlive = setInterval(() => undefined, KEEP_ALIVE_MS);
  try {
    await done;
  } finally {
    await pendingExit;
    clearInterval(keepAlive);
    running.delete(program);
    if (running.size === 0) setSignalListeners('off');
  }
}
