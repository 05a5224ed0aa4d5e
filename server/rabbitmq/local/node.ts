import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { BrokerUnavailable } from '@/lib/broker/broker-unavailable';
import { parseAddress, type BrokerAddress } from '../address';
import { AmqpConnection } from '../client/connection';
import { callManagementApi } from '../management/request';
import { searchPathFor } from './find';
import { freePort } from './ports';

const START_TIMEOUT_MS = 180_000;
const STOP_TIMEOUT_S = 20;
const POLL_MS = 200;
const PLUGINS = ['management', 'shovel', 'consistent_hash_exchange', 'amqp1_0'];
const KEPT_OUTPUT_CHARACTERS = 1_500;

/**
 * A shell script that runs the node (`$1`) with its own Erlang port mapper. It stops the node when standard
 * input closes, which happens however Warren exits, even on SIGKILL, and then removes the node's folder
 * (`$2`). It resumes a suspended node first, and kills a node that does not stop in time.
 */
const launchScript = `
exec 3<&0 </dev/null
epmd &
"$1" & node=$!
exec >/dev/null 2>&1
{ read -r _ <&3; kill -CONT 0; kill "$node"; sleep ${STOP_TIMEOUT_S}; rm -rf "$2"; kill -KILL 0; } &
wait "$node"
rm -rf "$2"
kill -KILL 0
`;

export interface LocalNode {
  address: BrokerAddress;
  /** Resolves when the node accepts connections. */
  ready: Promise<void>;
  /** Resolves when the node has exited, for any reason. */
  exited: Promise<unknown>;
  ports: Ports;
  stop(): Promise<void>;
}

interface Ports {
  amqp: number;
  management: number;
  distribution: number;
  mapper: number;
}

/** Overrides for a private node's default configuration. */
export interface NodeOptions {
  ports?: Partial<Ports>;
  plugins?: string[];
  /** Extra files for the node's folder, by name. `settings` returns extra lines for rabbitmq.conf. */
  files?: Record<string, string>;
  settings?(folder: string): string[];
}

/** The content of a node's `enabled_plugins` file. */
export function enabledPlugins(plugins = PLUGINS): string {
  return `[${plugins.map((name) => `rabbitmq_${name}`).join()}].\n`;
}

/**
 * Writes the node's configuration files, and returns an environment that isolates it from any system-wide
 * node.
 */
async function configure(
  server: string,
  folder: string,
  ports: Ports,
  { plugins, files = {}, ...more }: NodeOptions,
): Promise<NodeJS.ProcessEnv> {
  const settings = [
    `listeners.tcp.1 = 127.0.0.1:${ports.amqp}`,
    'management.tcp.ip = 127.0.0.1',
    `management.tcp.port = ${ports.management}`,
    'distribution.listener.interface = 127.0.0.1',
    ...(more.settings?.(folder) ?? []),
  ];
  for (const [name, text] of Object.entries(files))
    await writeFile(join(folder, name), text, { mode: 0o400 });
  await writeFile(join(folder, 'rabbitmq.conf'), `${settings.join('\n')}\n`);
  await writeFile(join(folder, 'enabled_plugins'), enabledPlugins(plugins));
  await writeFile(join(folder, 'rabbitmq-env.conf'), '');
  return {
    NODE_ENV: process.env.NODE_ENV,
    PATH: searchPathFor(server),
    LANG: 'C.UTF-8',
    HOME: folder,
    ERL_EPMD_ADDRESS: '127.0.0.1',
    ERL_EPMD_PORT: String(ports.mapper),
    RABBITMQ_NODENAME: `warren${ports.amqp}@localhost`,
    RABBITMQ_DIST_PORT: String(ports.distribution),
    RABBITMQ_CONF_ENV_FILE: join(folder, 'rabbitmq-env.conf'),
    RABBITMQ_CONFIG_FILE: join(folder, 'rabbitmq.conf'),
    RABBITMQ_ADVANCED_CONFIG_FILE: join(folder, 'advanced.config'),
    RABBITMQ_ENABLED_PLUGINS_FILE: join(folder, 'enabled_plugins'),
    RABBITMQ_MNESIA_BASE: join(folder, 'data'),
    RABBITMQ_LOG_BASE: join(folder, 'log'),
    // Idle Erlang schedulers spin by default, which would starve Warren on a small machine.
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '+sbwt none +sbwtdcpu none +sbwtdio none',
  };
}

async function isReady(address: BrokerAddress): Promise<boolean> {
  if (!(await callManagementApi(address, 'GET', ['whoami'])).ok) return false;
  const connection = await AmqpConnection.open(address, '/', 'Warren: start-up').catch(() => undefined);
  await connection?.close();
  return connection !== undefined;
}

/** Starts a private RabbitMQ node: free ports on loopback, a temporary folder, and no need for root. */
export async function startLocalNode(server: string, options: NodeOptions = {}): Promise<LocalNode> {
  const ports = {
    amqp: await freePort(),
    management: await freePort(),
    distribution: await freePort(),
    mapper: await freePort(),
    ...options.ports,
  };
  const folder = await mkdtemp(join(tmpdir(), 'warren-rabbitmq-'));
  const env = await configure(server, folder, ports, options);
  // Detached, so that Ctrl-C reaches only Warren, which ends its runs before it stops the node.
  const child = spawn('sh', ['-c', launchScript, 'sh', server, folder], { env, cwd: folder, detached: true });
  const exited = once(child, 'exit');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (data: Buffer) => (output = (output + data.toString()).slice(-KEPT_OUTPUT_CHARACTERS)));
  }

  const address = parseAddress(
    `amqp://guest:guest@127.0.0.1:${ports.amqp}`,
    `http://127.0.0.1:${ports.management}`,
  );
  const stop = async (): Promise<void> => {
    child.stdin.destroy();
    await exited;
  };
  const waitUntilReady = async (): Promise<void> => {
    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!(await isReady(address))) {
      if (child.signalCode !== null || child.exitCode !== null || Date.now() > deadline) {
        await stop();
        throw new BrokerUnavailable(
          `The private RabbitMQ node did not start. Its last words:\n${output.trim()}`,
        );
      }
      await delay(POLL_MS);
    }
  };
  return { address, ready: waitUntilReady(), exited, ports, stop };
}
