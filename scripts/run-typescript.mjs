// Runs a TypeScript program of the project's, given as the first argument, with the arguments after it.
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle, ensureInstalled, root } from './project.mjs';

const [entry] = process.argv.splice(2, 1);
await ensureInstalled();
const outfile = join(root, 'node_modules', '.cache', `warren-${basename(entry, '.ts')}.mjs`);
await bundle({ entryPoints: [entry], outfile });
await import(pathToFileURL(outfile).href);
