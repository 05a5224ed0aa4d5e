import { ensureInstalled, runTool } from './project.mjs';
import { ensurePrograms, exportNeeds } from './required-programs.mjs';

await ensureInstalled();
await ensurePrograms(exportNeeds);
runTool('vitest', ['run', '--mode', 'exports', ...process.argv.slice(2)]);
