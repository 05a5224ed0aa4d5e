import { execFile, execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { openBroker } from '../../server/brokers/sources';
import { findRabbitServer } from '../../server/rabbitmq/local/find';
import { startLocalNode } from '../../server/rabbitmq/local/node';
import { freePort } from '../../server/rabbitmq/local/ports';

export { freePort };

/** A client for a private node that shares no code with Warren. */
export function nodeAt(ports) {
  const node = {
    name: `warren${ports.amqp}@localhost`,
    url: `amqp://guest:guest@127.0.0.1:${ports.amqp}`,
    label: `127.0.0.1:${ports.amqp}`,
    management: `http://127.0.0.1:${ports.management}`,
    async api(path, method = 'GET', body = undefined) {
      const headers = { authorization: `Basic ${btoa('guest:guest')}`, 'content-type': 'application/json' };
      const response = await fetch(`${node.management}/api/${path}`, {
        method,
        headers,
        body: body && JSON.stringify(body),
      });
      return response.json().catch(() => undefined);
    },
    names: async (path) => (await node.api(path)).map(({ name }) => name),
    async pid() {
      for (;;) {
        const { os_pid } = (await node.api(`nodes/${node.name}`)) ?? {};
        if (os_pid) return Number(os_pid);
        await delay(100);
      }
    },
  };
  return node;
}

/** Starts a private node. After `kill`, `revive` starts an empty node on the same ports. */
export async function startNode(options = {}) {
  const ports = { amqp: await freePort(), management: await freePort(), ...options.ports };
  const files = { '.erlang.cookie': randomUUID(), ...options.files };
  let local;
  const node = {
    ...nodeAt(ports),
    async revive() {
      local = await startLocalNode(findRabbitServer(), { ...options, files, ports });
      await local.ready;
    },
    async kill() {
      process.kill(await node.pid(), 'SIGKILL');
      await local.stop();
    },
    /** Moves the limit on memory below what the node uses, or back, as `rabbitmqctl` would. */
    async setMemoryAlarm(on) {
      const call = `ok = rpc:call('${node.name}', vm_memory_monitor, set_vm_memory_high_watermark, [${on ? 0.0001 : 0.6}])`;
      const flags = `-noshell -sname alarm@localhost -dist_listen false -start_epmd false -setcookie ${files['.erlang.cookie']}`;
      const env = { ...process.env, ERL_EPMD_PORT: String(local.ports.mapper), ERL_CRASH_DUMP_SECONDS: '0' };
      await promisify(execFile)('erl', [...flags.split(' '), '-eval', `${call}, halt().`], { env });
    },
    stop: () => local.stop(),
  };
  await node.revive();
  return node;
}

/** Starts three nodes. They share a port mapper (epmd) that survives the death of any node. */
export async function startCluster() {
  const [mapper, ...amqp] = await Promise.all(Array.from({ length: 4 }, freePort));
  const epmd = spawn('epmd', ['-port', String(mapper), '-address', '127.0.0.1'], { stdio: 'ignore' });
  const settings = () => [
    'cluster_formation.peer_discovery_backend = classic_config',
    ...amqp.map(
      (port, index) => `cluster_formation.classic_config.nodes.${index + 1} = warren${port}@localhost`,
    ),
  ];
  const files = { '.erlang.cookie': `cluster-${mapper}` };
  const nodes = await Promise.all(
    amqp.map((port) => startNode({ ports: { amqp: port, mapper }, files, settings })),
  );
  return { nodes, stop: () => Promise.all(nodes.map((node) => node.stop())).finally(() => epmd.kill()) };
}

/** Creates a certificate authority, and a certificate from it for localhost. */
export function makeCertificates() {
  const folder = mkdtempSync(join(tmpdir(), 'warren-test-'));
  const openssl = (args) => execFileSync('openssl', args.split(' '), { cwd: folder, stdio: 'ignore' });
  writeFileSync(join(folder, 'names'), 'subjectAltName=DNS:localhost');
  openssl('req -x509 -newkey rsa:2048 -nodes -keyout ca.key -out ca.pem -subj /CN=test-authority');
  openssl('req -newkey rsa:2048 -nodes -keyout node.key -out node.csr -subj /CN=localhost');
  openssl('x509 -req -in node.csr -CA ca.pem -CAkey ca.key -CAcreateserial -extfile names -out node.pem');
  const files = Object.fromEntries(
    ['ca.pem', 'node.pem', 'node.key'].map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
  );
  return { ca: join(folder, 'ca.pem'), files, remove: () => rmSync(folder, { recursive: true }) };
}

export const notes = [];

export const openBrokers = (options) =>
  openBroker(options, 'builtin', {
    note: (line) => notes.push(line),
    warn: (line) => notes.push(line),
    onExit: onTestFinished,
  });
