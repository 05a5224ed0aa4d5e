import { ensureBuilt, ensureInstalled, importTypeScript, runTool } from './project.mjs';
import { ensurePrograms } from './required-programs.mjs';

await ensureInstalled();
await ensurePrograms();
await ensureBuilt();
// One private node serves both kinds of test. It stops however this process ends.
const stopBroker = await (await importTypeScript('test/support/broker-setup.ts')).default();
runTool('vitest', ['run']);
runTool('playwright', ['test', '--project', 'editor']);
await stopBroker();
