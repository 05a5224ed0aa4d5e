// npm runs this before it packs Warren, when it installs it from git, and after an install in its own folder.
import { existsSync } from 'node:fs';

const has = (path) => existsSync(new URL(`../${path}`, import.meta.url));

// An unpacked tarball is built already, and has no sources.
if (!has('scripts/project.mjs')) process.exit(0);

// npm marks the install that it runs in a git dependency's clone. With --global, that inner install is global
// too, and the two overwrite each other.
if (process.env._PACOTE_NO_PREPARE_ && process.env.npm_config_global === 'true') {
  console.error(
    'npm cannot install Warren from git with --global. Run "npm pack" in a clone, and install that tarball.',
  );
  process.exit(1);
}

const { npm_command: command, npm_config_omit: omitted = '', NODE_ENV } = process.env;
const omitsTools = command !== 'pack' && (omitted.includes('dev') || NODE_ENV === 'production');

// Building would install the packages that `npm ci --omit=dev` was told to leave out.
if (omitsTools && !has('node_modules/esbuild'))
  console.error('Warren was not built, since its devDependencies were left out.');
else await (await import('./project.mjs')).ensureBuilt();
