import type { RootScope, Script, Setup } from '@/lib/dsl/api';
import { requireType } from '@/lib/dsl/options';
import { Program } from '@/lib/dsl/program';
import { runSetup, createRootScope } from '@/lib/dsl/scopes';
import { realClock } from '@/server/clock';
import { warnIfNeverUsed, printNote, runInProcess } from './process';

// The package's main export. Its declarations may refer only to types from `lib/dsl/api`.

export * from '@/lib/dsl/api';

/**
 * Creates a script from a setup function that declares exchanges, queues, consumers and messages. Nothing is
 * sent to a broker until you call `run()`.
 */
export function script(setup: Setup<RootScope>): Script;
/** Creates a script with a title, which becomes the title of its document. */
export function script(title: string, setup: Setup<RootScope>): Script;
export function script(first: string | Setup<RootScope>, second?: Setup<RootScope>): Script {
  const [title, setup] = typeof first === 'string' ? [first, second] : [undefined, first];
  requireType("A script's setup", 'function', setup);
  const program = new Program({ wallClock: realClock(), note: printNote }, title);
  runSetup(createRootScope(program), setup);
  const markUsed = warnIfNeverUsed();
  const handle: Script = {
    run: (options) => {
      markUsed();
      return runInProcess(program, options);
    },
    document: () => {
      markUsed();
      return program.document();
    },
    on: (event, handler) => {
      program.on(event, handler);
      return handle;
    },
    stop: () => program.stop(),
  };
  return handle;
}
