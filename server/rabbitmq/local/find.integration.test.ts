import { execFileSync } from 'node:child_process';
import { mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { temporaryFolder } from '@/test/support/files';
import { findRabbitServer } from './find';
import { startLocalNode } from './node';

const SERVER = '#!/bin/sh\n';
const WRAPPER = '#!/bin/sh\nsu rabbitmq -s /bin/sh -c "/usr/lib/rabbitmq/bin/rabbitmq-server"\n';

/** Creates a folder with these executables, and returns a function that resolves paths in it. */
function machineWith(programs) {
  const root = realpathSync(temporaryFolder());
  for (const [path, text] of Object.entries(programs)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text, { mode: 0o755 });
  }
  return (path) => join(root, path);
}

function setEnvironment(variables) {
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const [name, value] of Object.entries({ RABBITMQ_SERVER: '', HOMEBREW_PREFIX: '', ...variables }))
    vi.stubEnv(name, value);
}

it("prefers the script on the PATH to a package's", () => {
  const at = machineWith({ 'own/rabbitmq-server': SERVER });
  setEnvironment({ PATH: `${at('own')}:/usr/sbin` });
  expect(findRabbitServer()).toBe(at('own/rabbitmq-server'));
});

it('uses the real script instead of a wrapper that switches user, whether found or configured', () => {
  const at = machineWith({
    'usr/sbin/rabbitmq-server': WRAPPER,
    'usr/lib/rabbitmq/bin/rabbitmq-server': SERVER,
    'later/rabbitmq-server': SERVER,
  });
  setEnvironment({ PATH: `${at('usr/sbin')}:${at('later')}` });
  expect(findRabbitServer()).toBe(at('usr/lib/rabbitmq/bin/rabbitmq-server'));
  setEnvironment({ RABBITMQ_SERVER: at('usr/sbin/rabbitmq-server') });
  expect(findRabbitServer()).toBe(at('usr/lib/rabbitmq/bin/rabbitmq-server'));
});

it("looks in Homebrew's sbin, which is often not on the PATH", () => {
  const at = machineWith({ 'brew/bin/brew': SERVER, 'brew/sbin/rabbitmq-server': SERVER });
  setEnvironment({ PATH: at('brew/bin') });
  expect(findRabbitServer()).toBe(at('brew/sbin/rabbitmq-server'));
  setEnvironment({ PATH: '', HOMEBREW_PREFIX: at('brew') });
  expect(findRabbitServer()).toBe(at('brew/sbin/rabbitmq-server'));
});

it('makes a relative RABBITMQ_SERVER absolute, and does not fall back when it is wrong', () => {
  const at = machineWith({ 'own/rabbitmq-server': SERVER });
  setEnvironment({ RABBITMQ_SERVER: relative('.', at('own/rabbitmq-server')) });
  expect(findRabbitServer()).toBe(at('own/rabbitmq-server'));
  setEnvironment({ RABBITMQ_SERVER: at('own'), PATH: at('own') });
  expect(findRabbitServer()).toBeUndefined();
});

it.each(['conda/bin/rabbitmq-server', 'conda/lib/rabbitmq/sbin/rabbitmq-server', 'link'])(
  'starts %s with the Erlang of its own installation',
  async (given) => {
    const script = 'conda/lib/rabbitmq/sbin/rabbitmq-server';
    const at = machineWith({
      [script]: '#!/bin/sh\nexec erl\n',
      'conda/bin/erl': '#!/bin/sh\necho "the Erlang of conda"\n',
      'conda/bin/epmd': SERVER,
      'conda/conda-meta/history': '',
    });
    for (const link of ['conda/bin/rabbitmq-server', 'link']) symlinkSync(at(script), at(link));
    const { ready } = await startLocalNode(at(given));
    await expect(ready).rejects.toThrow('the Erlang of conda');
  },
);

it('is also used by `npm test` to find RabbitMQ', () => {
  const at = machineWith({ 'brew/bin/brew': SERVER, 'brew/sbin/rabbitmq-server': SERVER });
  const script = "console.log(await (await import('./scripts/required-programs.mjs')).exportNeeds[0].find())";
  const found = execFileSync(process.execPath, ['--input-type=module', '-e', script], {
    env: { PATH: at('brew/bin') },
  });
  expect(String(found).trim()).toBe(at('brew/sbin/rabbitmq-server'));
});
