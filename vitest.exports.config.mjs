import { defineConfig } from 'vitest/config';
import base, { onBroker } from './vitest.config.mjs';

// These tests need Java and Python, so `npm test` leaves them out.
export default defineConfig({
  resolve: base.resolve,
  test: {
    include: ['test/exports/**/*.test.ts'],
    ...onBroker,
    // The first build downloads what the programs depend on.
    testTimeout: 300_000,
    hookTimeout: 900_000,
    maxWorkers: 2,
  },
});
