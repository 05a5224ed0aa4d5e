import { ensureBuilt, runTool } from './project.mjs';
import { browserNeeds, ensurePrograms } from './required-programs.mjs';

await ensureBuilt();
await ensurePrograms(browserNeeds);
runTool('vitest', ['run', '--mode', 'browsers', ...process.argv.slice(2)]);
