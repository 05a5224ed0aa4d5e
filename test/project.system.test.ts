import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { ESLint, Linter } from 'eslint';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { MAX_FILES_IN_FOLDER } from '@/scripts/lint/layers.mjs';
import { structureRules } from '@/scripts/lint/structure-rules.mjs';
import { parseAddress } from '@/server/rabbitmq/address';
import { enabledPlugins } from '@/server/rabbitmq/local/node';
import { temporaryFolder } from './support/files';
import { root } from './support/servers/processes';

describe('docker-compose.yml', () => {
  const { services, configs } = parse(readFileSync(`${root}docker-compose.yml`, 'utf8'));
  const { rabbitmq, redis, warren } = services;

  it('publishes ports on loopback only', () => {
    for (const port of [...rabbitmq.ports, ...warren.ports]) expect(port).toMatch(/^127\.0\.0\.1:\d+:\d+$/);
  });

  it("gives Warren the address that is published, in place of the container's own", () => {
    const [, fallback] = /^\$\{WARREN_PUBLIC_URL:-(.+)\}$/.exec(warren.environment.WARREN_PUBLIC_URL);
    expect(warren.ports).toEqual([`${new URL(fallback).host}:3000`]);
  });

  it("gives Warren the broker's login, once the broker is healthy", () => {
    const { RABBITMQ_DEFAULT_USER: username, RABBITMQ_DEFAULT_PASS: password } = rabbitmq.environment;
    expect(parseAddress(warren.environment.AMQP_URL, warren.environment.MANAGEMENT_URL)).toMatchObject({
      label: 'rabbitmq:5672',
      management: 'http://rabbitmq:15672/',
      managementLogin: { username, password },
    });
    expect(warren.depends_on.rabbitmq.condition).toBe('service_healthy');
    expect(rabbitmq.healthcheck.test.join()).toContain('check_running');
  });

  it("pins the broker's image, and enables the plugins of a private node", () => {
    expect(rabbitmq.image).toMatch(/^rabbitmq:\d+\.\d+\.\d+-management$/);
    const { source } = rabbitmq.configs.find(({ target }) => target === '/etc/rabbitmq/enabled_plugins');
    expect(configs[source].content).toBe(enabledPlugins());
  });

  it('gives Warren a Redis that only it can reach', () => {
    expect(new URL(warren.environment.REDIS_URL).host).toBe('redis:6379');
    expect(warren.depends_on.redis.condition).toBe('service_healthy');
    expect(redis.ports).toBeUndefined();
  });
});

it.each(['amqplib', 'rhea', 'socket.io'])('pins %s, whose internals Warren uses', (name) => {
  const [manifest, { packages }] = ['package.json', 'package-lock.json'].map((file) =>
    JSON.parse(readFileSync(root + file, 'utf8')),
  );
  const { version } = packages[`node_modules/${name}`];
  expect([manifest.dependencies[name], packages[''].dependencies[name]]).toEqual([version, version]);
});

it.runIf(process.platform === 'linux')(
  'npm test prints the command for what it cannot install, and fails',
  () => {
    const env = {
      PATH: temporaryFolder(),
      RABBITMQ_SERVER: process.execPath,
      REDIS_SERVER: process.execPath,
    };
    const script = "(await import('./scripts/required-programs.mjs')).ensurePrograms()";
    const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
      cwd: root,
      env,
    });
    expect(String(stderr)).toContain('apt-get install -y --no-install-recommends chromium');
    expect(status).toBe(2);
  },
);

describe('the linter', { timeout: 120_000 }, () => {
  const eslint = new ESLint({ cwd: root });
  it.each([
    ['lib/semantics/routing/match.ts', "export * from '../../events/event-log';", 'warren/layers'],
    ['lib/events/event-log.ts', "export * from '@/lib/checks/check';", 'warren/layers'],
    ['lib/events/event-log.ts', "export * from '@/lib/unlisted/file';", 'warren/layers'],
    ['server/hosting/tokens.ts', "export * from '@/server/http/status';", 'warren/layers'],
    ['server/rabbitmq/client/codec.ts', "export * from '../observer/observer';", 'warren/layers'],
    ['components/ui/toaster.tsx', "export * from '@/server/clock';", 'warren/layers'],
    ['components/ui/toaster.tsx', "export * from '@/lib/document/schema';", 'warren/layers'],
    ['components/state/store.ts', "export * from '@/components/features/canvas/canvas';", 'warren/layers'],
    ['components/features/canvas/canvas.tsx', "export * from '../inspector/inspector';", 'warren/layers'],
    ['app/server.ts', "export * from '@/server/clock';", 'warren/layers'],
    ['lib/run/run-context.ts', "export type { Run } from './run';", 'warren/no-cycle'],
    ['lib/run/client/inbox.ts', "export * from '../producer/packer';", 'warren/no-cycle'],
    ['lib/run/run.ts', "export * from 'node:fs';", 'no-restricted-imports'],
    ['lib/run/run.ts', 'export const now = Date.now();', 'no-restricted-globals'],
    ['lib/run/run.ts', 'export const chance = Math.random();', 'no-restricted-properties'],
  ])('refuses, in %s, %s', async (filePath, code, rule) => {
    const [{ messages }] = await eslint.lintText(code, { filePath });
    expect(messages.map((message) => message.ruleId)).toEqual([rule]);
  });

  it('refuses a folder with too many source files, unless it is a list of like things', () => {
    const folder = temporaryFolder();
    const linter = new Linter({ cwd: '/' });
    const config = {
      files: ['**/*.ts'],
      plugins: { warren: { rules: structureRules } },
      rules: { 'warren/folder-size': 'error' },
    };
    const faultsOf = (file) => linter.verify('', config, file).map(({ ruleId }) => ruleId);
    for (let count = 1; count < MAX_FILES_IN_FOLDER; count++) writeFileSync(`${folder}/a${count}.ts`, '');
    writeFileSync(`${folder}/a.test.ts`, '');
    expect(faultsOf(`${folder}/new.ts`)).toEqual([]);
    writeFileSync(`${folder}/a0.ts`, '');
    expect(faultsOf(`${folder}/new.ts`)).toEqual(['warren/folder-size']);
    expect(faultsOf(`${root}lib/checks/rules/zero.ts`)).toEqual([]);
  });
});
