import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { selectSuite } from './scripts/test-suites.mjs';

const testFiles = (suffix) => `{lib,server,components,test}/**/*${suffix}.test.ts`;

const withBroker = {
  globalSetup: ['test/support/broker-on-demand.ts'],
  setupFiles: ['test/support/suite-timeouts.ts'],
  testTimeout: 90_000,
  hookTimeout: 90_000,
  expect: { poll: { timeout: 20_000, interval: 25 } },
};

// A test's project is the part of its file name before `.test.ts`, and depends on what the test needs.
const projects = [
  // Nothing but Node.
  {
    name: 'unit',
    include: [testFiles('')],
    exclude: [testFiles('.{integration,system}')],
    env: { TEST_AMQP_URL: '', TEST_BROKER_STARTER: '' },
    isolate: false,
    testTimeout: 30_000,
    maxWorkers: '100%',
  },
  // A real RabbitMQ, Redis or a listening server. Some recorded cases depend on TTLs of 200 ms, so nothing else
  // may load the machine while they run.
  { name: 'integration', include: [testFiles('.integration')], ...withBroker, isolate: false, maxWorkers: 1 },
  // The built product as a process or a package, extra RabbitMQ nodes, or compilers.
  { name: 'system', include: [testFiles('.system')], ...withBroker, maxWorkers: 1 },
];

// The projects run one after another, unless `--mode SUITE` selects files that can share the machine.
export default defineConfig(({ mode }) => {
  const { excluded, workers } = selectSuite(mode);
  return {
    resolve: { alias: { '@': fileURLToPath(new URL('.', import.meta.url)) } },
    test: {
      projects: projects.map(({ exclude = [], ...project }, index) => ({
        extends: true,
        test: {
          ...project,
          exclude: [...exclude, ...excluded],
          ...(workers ? { maxWorkers: workers } : { sequence: { groupOrder: index + 1 } }),
        },
      })),
    },
  };
});
