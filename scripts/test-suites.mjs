// The groups of test files that the npm scripts run, as `vitest run --mode SUITE`.
import { filesIn } from './project.mjs';

/** The folders of test/ that take minutes, which `npm test` leaves out, with how many files run at once. */
export const SLOW_SUITES = {
  browsers: 1,
  exports: 2,
  faults: 2,
  guards: 1,
  nodes: 1,
  package: 1,
  proxy: 1,
  'real-files': 1,
};

/** These use RabbitMQ, but tolerate load, so they run beside the unit tests. */
export const PARALLEL_ON_RABBITMQ = [
  'server/cli/convert.system.test.ts',
  'server/cli/deploy.system.test.ts',
  'server/cli/diff.system.test.ts',
  'server/cli/serve.system.test.ts',
  'server/http/routes/watch-route.integration.test.ts',
  'server/rabbitmq/checks.integration.test.ts',
  'server/rabbitmq/external/external-clients.integration.test.ts',
  'server/rabbitmq/lessons.integration.test.ts',
  'server/rabbitmq/restart.integration.test.ts',
];

/** These never use RabbitMQ, so they run beside the unit tests and are not repeated for another version. */
export const WITHOUT_RABBITMQ = [
  'components/state/host/request.integration.test.ts',
  'components/state/host/worker-run-host.system.test.ts',
  'server/cli/check.system.test.ts',
  'server/cli/site.system.test.ts',
  'server/hosting/run-host.system.test.ts',
  'server/http/socket/socket-feed.system.test.ts',
  'server/rabbitmq/local/find.integration.test.ts',
  'test/docs-commands.system.test.ts',
  'test/project.system.test.ts',
];

/** These compare Warren's rules with the broker, so .ci/run repeats them on every version that it can install. */
export const COMPARISONS = [
  'server/rabbitmq/checks.integration.test.ts',
  'server/rabbitmq/conformance.integration.test.ts',
  'server/rabbitmq/differential.integration.test.ts',
];

const isIn = (file, suite) => file.startsWith(`test/${suite}/`);
const isSlow = (file) => Object.keys(SLOW_SUITES).some((suite) => isIn(file, suite));
const isUnit = (file) => !/\.(integration|system)\.test\.ts$/.test(file);
const isParallel = (file) => isUnit(file) || [...PARALLEL_ON_RABBITMQ, ...WITHOUT_RABBITMQ].includes(file);

const suites = {
  // The two halves of `npm test`. A new file that is not a unit test goes to `serial`, which is always safe.
  parallel: { includes: isParallel, workers: 3 },
  serial: { includes: (file) => !isParallel(file) && !isSlow(file) },
  'parallel-on-rabbitmq': { includes: (file) => PARALLEL_ON_RABBITMQ.includes(file), workers: 3 },
  comparison: { includes: (file) => COMPARISONS.includes(file) },
  ...Object.fromEntries(
    Object.entries(SLOW_SUITES).map(([name, workers]) => [
      name,
      { includes: (file) => isIn(file, name), workers },
    ]),
  ),
};

/** Vitest's default mode has every test. Other people's files are not in the repository, and may be absent. */
const everything = { includes: (file) => !isIn(file, 'real-files') || Boolean(process.env.REAL_FILES) };

/** An install from git fetches every tool again, so it is tested only on request. */
const isWanted = (file) =>
  file !== 'test/package/git.system.test.ts' || Boolean(process.env.TEST_GIT_INSTALL);

/** The test files that a suite leaves out, and how many of its own files may run at once. */
export function selectSuite(name) {
  const suite = name === 'test' ? everything : suites[name];
  if (!suite) throw new Error(`There is no suite "${name}". There are: ${Object.keys(suites).join(', ')}.`);
  const files = ['lib', 'server', 'components', 'test']
    .flatMap(filesIn)
    .filter((file) => file.endsWith('.test.ts'));
  return {
    excluded: files.filter((file) => !suite.includes(file) || !isWanted(file)),
    workers: suite.workers,
  };
}
