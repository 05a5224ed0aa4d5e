import { defineConfig } from 'vitest/config';
import base, { onBroker } from '../../vitest.config.mjs';

// These start and kill nodes of their own, which takes minutes, so `npm test` leaves them out.
export default defineConfig({
  resolve: base.resolve,
  test: {
    include: ['test/nodes/**/*.test.ts'],
    expect: { poll: { ...onBroker.expect.poll, timeout: 60_000 } },
    testTimeout: 240_000,
    hookTimeout: 300_000,
    fileParallelism: false,
  },
});
