import { buildPage, buildServer, ensureBuilt, ensureInstalled } from './project.mjs';

if (process.argv.includes('--dev')) {
  await ensureInstalled();
  await buildServer();
  await buildPage({ watch: true });
} else {
  await ensureBuilt();
}
// The server runs in this process, not in a child, so that signals reach it directly.
await import('../bin/warren.js');
