// The programs that the tests need besides Node.
import { spawnSync } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { importTypeScript } from './project.mjs';

function firstExecutable(paths) {
  return paths.find((path) => {
    try {
      accessSync(path, constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
}

function onPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return firstExecutable(names.flatMap((name) => folders.map((folder) => join(folder, name))));
}

export function findChromium() {
  if (process.env.CHROMIUM) return firstExecutable([process.env.CHROMIUM]);
  const onMac = ['Chromium', 'Google Chrome'].map((app) => `/Applications/${app}.app/Contents/MacOS/${app}`);
  return onPath('chromium', 'chromium-browser', 'google-chrome') ?? firstExecutable(onMac);
}

/** Uses Warren's own search, so the npm dependencies must already be installed. */
async function findRabbit() {
  return (await importTypeScript('server/rabbitmq/local/find.ts')).findRabbitServer();
}

export function findRedis() {
  return process.env.REDIS_SERVER ? firstExecutable([process.env.REDIS_SERVER]) : onPath('redis-server');
}

function findJavac() {
  const home = process.env.JAVA_HOME;
  return home ? firstExecutable([join(home, 'bin', 'javac')]) : onPath('javac');
}

export function findJava() {
  const javac = findJavac();
  return javac && join(dirname(javac), 'java');
}

export function findMaven() {
  return process.env.MAVEN ? firstExecutable([process.env.MAVEN]) : onPath('mvn');
}

/** Debian's Python cannot make a virtual environment until a further package is installed. */
export function findPython() {
  const python = process.env.PYTHON ? firstExecutable([process.env.PYTHON]) : onPath('python3');
  return python && spawnSync(python, ['-c', 'import ensurepip']).status === 0 ? python : undefined;
}

/** Debian installs nginx in a folder that is only on root's PATH. */
export function findNginx() {
  if (process.env.NGINX) return firstExecutable([process.env.NGINX]);
  return onPath('nginx') ?? firstExecutable(['/usr/sbin/nginx']);
}

export function findFirefox() {
  return process.env.FIREFOX ? firstExecutable([process.env.FIREFOX]) : onPath('firefox-esr', 'firefox');
}

export function findWebKitDriver() {
  return process.env.WEBKIT_DRIVER ? firstExecutable([process.env.WEBKIT_DRIVER]) : onPath('WebKitWebDriver');
}

export function findXvfb() {
  return process.env.XVFB ? firstExecutable([process.env.XVFB]) : onPath('Xvfb');
}

export function findGo() {
  return process.env.GO ? firstExecutable([process.env.GO]) : onPath('go');
}

const chromium = { find: findChromium, setting: 'CHROMIUM', apt: 'chromium', brew: 'google-chrome' };
const rabbit = { find: findRabbit, setting: 'RABBITMQ_SERVER', apt: 'rabbitmq-server', brew: 'rabbitmq' };

/** For compiling and running what Warren exports. */
export const exportNeeds = [
  ...(process.env.TEST_AMQP_URL ? [] : [rabbit]),
  { find: findJavac, setting: 'JAVA_HOME', apt: 'default-jdk-headless', brew: 'openjdk' },
  { find: findMaven, setting: 'MAVEN', apt: 'maven', brew: 'maven' },
  { find: findPython, setting: 'PYTHON', apt: 'python3-venv', brew: 'python' },
];

const testNeeds = [
  { find: findRedis, setting: 'REDIS_SERVER', apt: 'redis-server', brew: 'redis' },
  rabbit,
  chromium,
];

/** For serving Warren behind a real proxy. */
export const proxyNeeds = [
  ...(process.env.TEST_AMQP_URL ? [] : [rabbit]),
  chromium,
  { find: findNginx, setting: 'NGINX', apt: 'nginx-light', brew: 'nginx' },
];

/** For the smoke test in other browsers than Chromium. It needs Linux, so there is nothing for Homebrew to install. */
export const browserNeeds = [
  { find: findFirefox, setting: 'FIREFOX', apt: 'firefox-esr' },
  { find: findWebKitDriver, setting: 'WEBKIT_DRIVER', apt: 'webkit2gtk-driver' },
  { find: findXvfb, setting: 'XVFB', apt: 'xvfb' },
];

/** For building actionlint, which checks the GitHub workflows. */
export const workflowNeeds = [{ find: findGo, setting: 'GO', apt: 'golang-go', brew: 'go' }];

function stop(message) {
  console.error(message);
  process.exit(2);
}

async function missingOf(needs) {
  const found = await Promise.all(needs.map((need) => need.find()));
  return needs.filter((_need, index) => !found[index]);
}

/** Installs the missing programs with apt. If that is not possible, it prints the command to run and exits. */
export async function ensurePrograms(needs = testNeeds) {
  const missing = await missingOf(needs);
  if (missing.length === 0) return;
  for (const { setting } of missing) {
    if (process.env[setting]) stop(`${setting} is set to ${process.env[setting]}, which is not a program.`);
  }
  const names = missing.map((need) => need.apt).join(' and ');
  const script = `apt-get update && apt-get install -y --no-install-recommends ${missing.map((need) => need.apt).join(' ')}`;
  const isRoot = process.getuid?.() === 0;
  if (onPath('apt-get') && (isRoot || spawnSync('sudo', ['-n', 'true']).status === 0)) {
    console.error(`The tests need ${names}. Installing with: ${script}`);
    const [command, ...args] = [
      ...(isRoot ? [] : ['sudo', '-n']),
      'env',
      'DEBIAN_FRONTEND=noninteractive',
      'sh',
      '-c',
      script,
    ];
    spawnSync(command, args, { stdio: 'inherit' });
    if ((await missingOf(missing)).length === 0) return;
  }
  const command =
    process.platform === 'darwin' && missing.every((need) => need.brew)
      ? `brew install ${missing.map((need) => need.brew).join(' ')}`
      : `sudo sh -c '${script}'`;
  const settings = missing.map((need) => need.setting).join(' and ');
  stop(
    `The tests need ${names}, and cannot install that here. Run this, or set ${settings}:\n\n  ${command}\n`,
  );
}
