import { ensurePrograms } from './needs.mjs';
import { ensureBuilt, runTool } from './project.mjs';

ensurePrograms();
await ensureBuilt();
runTool('vitest', ['run']);
runTool('playwright', ['test']);
