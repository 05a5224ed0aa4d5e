import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.mjs';

// Each file has a node of its own to harm, and mostly waits, so they run side by side.
export default defineConfig({
  resolve: base.resolve,
  test: {
    include: ['test/faults/**/*.test.ts'],
    expect: { poll: { timeout: 60_000, interval: 100 } },
    testTimeout: 240_000,
    hookTimeout: 300_000,
    maxWorkers: 2,
  },
});
