import { defineConfig } from '@playwright/test';
import { findChromium } from './scripts/needs.mjs';

export default defineConfig({
  testDir: 'e2e',
  globalSetup: './test/support/broker-setup.ts',
  // The tests mostly wait for dots and TTLs, so two of them share two cores well.
  workers: 2,
  fullyParallel: true,
  forbidOnly: true,
  reporter: 'list',
  timeout: 90_000,
  expect: { timeout: 20_000 },
  projects: [
    { name: 'rabbitmq' },
    { name: 'builtin', testMatch: ['examples.spec.ts', 'time.spec.ts'], use: { builtin: true } },
  ],
  use: {
    viewport: { width: 1440, height: 860 },
    actionTimeout: 20_000,
    screenshot: 'only-on-failure',
    launchOptions: {
      executablePath: findChromium(),
      args: [
        '--disable-background-networking',
        '--disable-component-update',
        '--disable-sync',
        '--disable-quic',
      ],
    },
  },
});
