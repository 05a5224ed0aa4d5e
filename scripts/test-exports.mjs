import { ensurePrograms, exportNeeds } from './needs.mjs';
import { ensureInstalled, runTool } from './project.mjs';

await ensureInstalled();
await ensurePrograms(exportNeeds);
runTool('vitest', ['run', '--config', 'vitest.exports.config.mjs', ...process.argv.slice(2)]);
