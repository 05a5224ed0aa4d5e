import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/servers/processes';

/**
 * Returns the environment of a user who has not turned telemetry off, and a function that lists the hosts
 * that Node processes tried to contact in it. Next reports less in CI and in tests, so the environment must
 * look like neither.
 */
export function recordOutboundHosts(folder) {
  const file = join(folder, 'contacted-hosts.txt');
  writeFileSync(file, '');
  const hidden = Object.keys(process.env).filter((name) =>
    /^(CI$|CI_|GITHUB_|NEXT_|TEST$|VITEST)|_proxy$/i.test(name),
  );
  const env = {
    ...Object.fromEntries(hidden.map((name) => [name, undefined])),
    NODE_OPTIONS: `--require ${JSON.stringify(join(root, 'test/package/loopback-only.cjs'))}`,
    CONTACTED_HOSTS_FILE: file,
    XDG_CONFIG_HOME: folder,
    npm_config_update_notifier: 'false',
  };
  return { env, contactedHosts: () => readFileSync(file, 'utf8').split('\n').filter(Boolean) };
}
