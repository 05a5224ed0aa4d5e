import { ensureBuilt, ensureInstalled, importTypeScript, runTool } from './project.mjs';
import { ensurePrograms } from './required-programs.mjs';

await ensureInstalled();
await ensurePrograms();
// One private node serves all the tests. It starts during the build, and stops however this process ends.
const { default: startBroker } = await importTypeScript('test/support/broker-setup.ts');
const [stopBroker] = await Promise.all([startBroker(), ensureBuilt()]);
runTool('vitest', ['run', '--mode', 'parallel']);
runTool('vitest', ['run', '--mode', 'serial']);
runTool('playwright', ['test', '--project', 'editor']);
await stopBroker();
