#!/usr/bin/env node
import { existsSync } from 'node:fs';

const program = new URL('../dist/warren.js', import.meta.url);
if (!existsSync(program)) {
  console.error('warren: Warren is not built yet. Run "npm run build" in its folder.');
  process.exit(2);
}
process.env.NEXT_TELEMETRY_DISABLED = '1';
await import(program.href);
