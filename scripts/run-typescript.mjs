// Usage: node scripts/run-typescript.mjs FILE.ts [ARGUMENTS...]
import { ensureInstalled, importTypeScript } from './project.mjs';

await ensureInstalled();
await importTypeScript(process.argv.splice(2, 1)[0]);
