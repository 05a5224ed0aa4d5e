import { defineConfig } from 'vitest/config';
import base, { onBroker } from '../../vitest.config.mjs';

// These tests read other people's files, which are not in the repository, so `npm test` leaves them out.
export default defineConfig({
  resolve: base.resolve,
  test: { include: ['test/real-files/*.test.ts'], ...onBroker },
});
