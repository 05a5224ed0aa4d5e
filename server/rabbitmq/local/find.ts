import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { basename, delimiter, dirname, join, resolve } from 'node:path';

const SERVER = 'rabbitmq-server';

/** Where Linux packages install the real script, relative to `/usr`. */
const PACKAGED_SERVER = join('lib', 'rabbitmq', 'bin', SERVER);

const HOMEBREW_PREFIXES = ['/opt/homebrew', '/usr/local', '/home/linuxbrew/.linuxbrew'];

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

const pathFolders = (): string[] => (process.env.PATH ?? '').split(delimiter).filter(Boolean);

/**
 * Returns the real script if `script` is a Linux package's wrapper. The wrapper switches to the user
 * `rabbitmq`, who cannot access Warren's folder.
 */
function skipWrapper(script: string): string {
  const target = realpathSync(script);
  const real =
    basename(target) === 'rabbitmq-script-wrapper'
      ? join(dirname(target), SERVER)
      : join(dirname(target), '..', PACKAGED_SERVER);
  return isExecutable(real) ? real : script;
}

/** Homebrew links the script into its `sbin`, which is often not on the PATH. */
function homebrewScripts(): string[] {
  const prefixesOnPath = pathFolders().flatMap((folder) =>
    isExecutable(join(folder, 'brew')) ? dirname(folder) : [],
  );
  const prefixes = [process.env.HOMEBREW_PREFIX ?? '', ...prefixesOnPath, ...HOMEBREW_PREFIXES];
  return prefixes.filter(Boolean).map((prefix) => join(prefix, 'sbin', SERVER));
}

/**
 * Finds the `rabbitmq-server` script. It uses RABBITMQ_SERVER if that is set, and otherwise searches the
 * PATH, Homebrew and the Linux package's location.
 */
export function findRabbitServer(): string | undefined {
  const chosen = process.env.RABBITMQ_SERVER;
  const onPath = pathFolders().map((folder) => join(folder, SERVER));
  const scripts = chosen ? [chosen] : [...onPath, ...homebrewScripts(), join('/usr', PACKAGED_SERVER)];
  const found = scripts.find(isExecutable);
  // The node starts in its own folder, so the path must be absolute.
  return found && skipWrapper(resolve(found));
}

function condaEnvironmentOf(path: string): string | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  return existsSync(join(folder, 'conda-meta')) ? folder : condaEnvironmentOf(folder);
}

/**
 * Builds the PATH on which the script finds `erl` and `epmd`. A conda environment's `bin` comes first,
 * because another Erlang may be too old for its RabbitMQ. The `bin` next to an `sbin`, as in Homebrew, comes
 * last.
 */
export function searchPathFor(server: string): string {
  const conda = condaEnvironmentOf(realpathSync(server));
  const first = conda ? [join(conda, 'bin')] : [];
  const last = basename(dirname(server)) === 'sbin' ? [join(server, '..', '..', 'bin')] : [];
  return [...first, ...pathFolders(), ...last].join(delimiter);
}
