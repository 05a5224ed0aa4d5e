import { loadDocument, loadStep } from '../../../lib/document/io/load';
import { Program } from '../../../lib/dsl/program';
import { createRootScope } from '../../../lib/dsl/scopes';
import { startBuiltin } from '../../../lib/run/start-builtin';
import { realClock } from '../../../server/clock';

/** A wall clock that jumps to its next timer whenever nothing else is left to do. */
function fastForwardClock() {
  const timers = new Set();
  let time = 0;
  const fire = () => {
    const next = [...timers].reduce((first, timer) => (timer.at < first.at ? timer : first), {
      at: Infinity,
    });
    if (!timers.delete(next)) return;
    time = next.at;
    next.callback();
  };
  return {
    now: () => time,
    after(ms, callback) {
      const timer = { at: time + Math.ceil(ms), callback };
      timers.add(timer);
      setImmediate(fire);
      return () => timers.delete(timer);
    },
  };
}

/** The package's `script` function on the built-in broker. It skips all waiting, and its times are exact. */
export function fastForwardScript(...given) {
  const [wallClock, notes] = [fastForwardClock(), []];
  const program = new Program(
    { wallClock, note: (line) => notes.push(line) },
    given.length > 1 ? given[0] : undefined,
  );
  given.at(-1)(createRootScope(program));
  const start = (document) => startBuiltin(document, wallClock);
  return {
    notes,
    now: wallClock.now,
    document: () => program.document(),
    run: ({ until = 'stopped' } = {}) =>
      program.run({ start, cleanUp: async () => {}, untilIdle: until === 'idle' }),
  };
}

const AsyncFunction = (async () => {}).constructor;

/** Evaluates an exported program, and gives what it printed and the document that it yields. */
export async function evaluate(text, { runs = true } = {}) {
  const [printed, errors] = [[], []];
  const console = { log: (line) => printed.push(line), error: (line) => errors.push(line) };
  let code = text.replace("import { script } from 'warren';", "'use strict';");
  if (!runs) code = code.replace(/^await program\.run.*/m, '');
  const program = await new AsyncFunction('script', 'console', `${code}\nreturn program;`)(
    fastForwardScript,
    console,
  );
  return { printed, errors, document: loadDocument(program.document()) };
}

/** What an exported program should print: a line for each delivery in Warren's own run of the document. */
export async function expectedDeliveries(document, steps = document.script) {
  const run = await startBuiltin(document, realClock(), { paused: true });
  const lines = [];
  for (const step of steps) await run.step(loadStep(step));
  for (const { name, vhost, count } of document.producers)
    if (count === undefined) await run.step(loadStep({ do: 'stop', producer: name, vhost }));
  await run.step(loadStep({ do: 'wait', ms: 20 * 60_000 }));
  for (const { name, vhost } of document.consumers) {
    for (const { body, binary } of await run.step(loadStep({ do: 'received', consumer: name, vhost })))
      lines.push(`${name} got ${binary ? Buffer.from(body, 'hex').toString() : body}`);
  }
  await run.close();
  return lines;
}

export const repeatSteps = ({ producers }) =>
  producers.map(({ name, vhost }) => ({ do: 'repeat', producer: name, vhost }));
