import { ensurePrograms, exportNeeds } from './needs.mjs';
import { ensureInstalled, runTool } from './project.mjs';

ensurePrograms(exportNeeds);
await ensureInstalled();
runTool('vitest', ['run', '--config', 'vitest.exports.config.mjs', ...process.argv.slice(2)]);
