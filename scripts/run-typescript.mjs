// Runs a TypeScript program of the project's, given as the first argument, with the arguments after it.
import { ensureInstalled, importTypeScript } from './project.mjs';

await ensureInstalled();
await importTypeScript(process.argv.splice(2, 1)[0]);
