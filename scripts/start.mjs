import { buildServer, ensureBuilt, ensureInstalled } from './project.mjs';

if (process.argv.includes('--dev')) {
  await ensureInstalled();
  await buildServer();
} else {
  await ensureBuilt();
}
// In this process rather than a child, so that signals reach the server directly.
await import('../bin/warren.js');
