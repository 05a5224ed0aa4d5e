import { ensureInstalled, runTool } from './project.mjs';
import { ensurePrograms } from './required-programs.mjs';

await ensureInstalled();
await ensurePrograms();
runTool('vitest', ['run', '--mode', 'package', ...process.argv.slice(2)]);
