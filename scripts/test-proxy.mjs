import { ensureBuilt, runTool } from './project.mjs';
import { ensurePrograms, proxyNeeds } from './required-programs.mjs';

await ensureBuilt();
await ensurePrograms(proxyNeeds);
runTool('vitest', ['run', '--mode', 'proxy', ...process.argv.slice(2)]);
