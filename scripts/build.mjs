import { ensureBuilt } from './project.mjs';

await ensureBuilt();
