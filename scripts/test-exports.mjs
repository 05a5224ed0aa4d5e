import { ensureInstalled, runTool } from './project.mjs';
import { ensurePrograms, exportNeeds } from './required-programs.mjs';

await ensureInstalled();
await ensurePrograms(exportNeeds);
runTool('vitest', ['run', '--config', 'vitest.exports.config.mjs', ...process.argv.slice(2)]);
