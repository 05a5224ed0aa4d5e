import { ensureInstalled, runTool } from './project.mjs';
import { ensurePrograms } from './required-programs.mjs';

await ensureInstalled();
await ensurePrograms();
runTool('vitest', ['run', '--config', 'test/package/vitest.config.mjs', ...process.argv.slice(2)]);
