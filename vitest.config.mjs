import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export const onBroker = {
  globalSetup: ['test/support/broker-setup.ts'],
  testTimeout: 90_000,
  hookTimeout: 90_000,
  expect: { poll: { timeout: 20_000, interval: 25 } },
};

/** These do not mind what else is running. The first builds `dist` again, so no other here may use that. */
const patient = [
  'server/cli/serve.system.test.ts',
  'server/rabbitmq/checks.integration.test.ts',
  'server/rabbitmq/lessons.integration.test.ts',
  'server/rabbitmq/external/external-clients.integration.test.ts',
  'server/rabbitmq/restart.integration.test.ts',
];

export default defineConfig({
  resolve: { alias: { '@': fileURLToPath(new URL('.', import.meta.url)) } },
  test: {
    projects: [
      { extends: true, test: { name: 'broker-patient', include: patient, ...onBroker, maxWorkers: 3 } },
      {
        extends: true,
        test: {
          name: 'unit',
          include: ['{lib,components,test}/**/*.test.ts'],
          exclude: ['test/{exports,faults,guards,nodes,package,real-files}/**'],
          maxWorkers: 3,
          isolate: false,
          testTimeout: 30_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'broker',
          include: ['server/**/*.test.ts'],
          exclude: patient,
          ...onBroker,
          // Some recorded cases turn on TTLs of 200 ms, so nothing else may load the machine meanwhile.
          fileParallelism: false,
          isolate: false,
          sequence: { groupOrder: 1 },
        },
      },
    ],
  },
});
