import { defineConfig } from 'vitest/config';
import base, { onBroker } from '../../vitest.config.mjs';

// These load servers and a browser of their own to their limits, so `npm test` leaves them out.
export default defineConfig({
  resolve: base.resolve,
  test: { include: ['test/guards/**/*.test.ts'], ...onBroker, fileParallelism: false },
});
