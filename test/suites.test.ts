import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  COMPARISONS,
  PARALLEL_ON_RABBITMQ,
  selectSuite,
  SLOW_SUITES,
  WITHOUT_RABBITMQ,
} from '../scripts/test-suites.mjs';
import { root } from './support/servers/processes';

it('the suites list only files that exist', () => {
  const listed = [...COMPARISONS, ...PARALLEL_ON_RABBITMQ, ...WITHOUT_RABBITMQ];
  expect(listed.filter((file) => !existsSync(join(root, file)))).toEqual([]);
});

it('every test file is in a suite, except the optional install from git', () => {
  const [first, ...others] = ['parallel', 'serial', ...Object.keys(SLOW_SUITES)].map(
    (suite) => selectSuite(suite).excluded,
  );
  const neverRun = first.filter((file) => others.every((excluded) => excluded.includes(file)));
  expect(neverRun).toEqual(process.env.TEST_GIT_INSTALL ? [] : ['test/package/git.system.test.ts']);
});
