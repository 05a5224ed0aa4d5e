import { defineConfig } from 'vitest/config';
import base, { onBroker } from '../../vitest.config.mjs';

// These build and install Warren from nothing, so `npm test` leaves them out.
export default defineConfig({
  resolve: base.resolve,
  test: {
    include: ['test/package/**/*.test.ts'],
    // From git, npm installs every tool once more, so that is tried only when asked for.
    exclude: process.env.TEST_GIT_INSTALL ? [] : ['test/package/git.system.test.ts'],
    expect: onBroker.expect,
    testTimeout: 240_000,
    hookTimeout: 900_000,
    fileParallelism: false,
  },
});
