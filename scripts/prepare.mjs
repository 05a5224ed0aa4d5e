// npm runs this before it packs Warren, when it installs it from git, and after an install in its own folder.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ensureBuilt, root } from './project.mjs';

const { npm_command: command, npm_config_omit: omitted = '', NODE_ENV } = process.env;
const omitsTools = command !== 'pack' && (omitted.includes('dev') || NODE_ENV === 'production');

// Building would install the very packages that `npm ci --omit=dev` was told to leave out.
if (omitsTools && !existsSync(join(root, 'node_modules', 'esbuild')))
  console.error('Warren was not built, since its devDependencies were left out.');
else await ensureBuilt();
