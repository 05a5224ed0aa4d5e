import { ensureBuilt, ensureInstalled, importTypeScript, runTool } from './project.mjs';
import { ensurePrograms } from './required-programs.mjs';

await ensureInstalled();
await ensurePrograms();
await ensureBuilt();
// One private node serves all the tests. It stops however this process ends.
const stopBroker = await (await importTypeScript('test/support/broker-setup.ts')).default();
runTool('vitest', ['run', '--mode', 'parallel']);
runTool('vitest', ['run', '--mode', 'serial']);
runTool('playwright', ['test', '--project', 'editor']);
await stopBroker();
