import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle, ensureInstalled, root } from './project.mjs';

await ensureInstalled();
const outfile = join(root, 'node_modules', '.cache', 'warren-fuzz.mjs');
await bundle({ entryPoints: ['test/differential/fuzz.ts'], outfile });
await import(pathToFileURL(outfile).href);
