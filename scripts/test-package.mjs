import { ensurePrograms } from './needs.mjs';
import { ensureInstalled, runTool } from './project.mjs';

await ensureInstalled();
await ensurePrograms();
runTool('vitest', ['run', '--config', 'test/package/vitest.config.mjs', ...process.argv.slice(2)]);
