import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import getPort from 'get-port';
import { onTestFinished } from 'vitest';
import { openBroker } from '../../server/brokers';
import { findRabbitServer } from '../../server/rabbitmq/local/find';
import { startLocalNode } from '../../server/rabbitmq/local/node';

export const freePort = () => getPort({ host: '127.0.0.1' });

/** A private node, seen from outside Warren. Once killed, `revive` starts an empty one on the same ports. */
export async function startNode(variation = {}) {
  const ports = { amqp: await freePort(), management: await freePort(), ...variation.ports };
  let local;
  const node = {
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
    async revive() {
      local = await startLocalNode(findRabbitServer(), { ...variation, ports });
      await local.ready;
    },
    async pid() {
      for (;;) {
        const { os_pid } = (await node.api(`nodes/warren${ports.amqp}@localhost`)) ?? {};
        if (os_pid) return Number(os_pid);
      }
    },
    async kill() {
      process.kill(await node.pid(), 'SIGKILL');
      await local.stop();
    },
    stop: () => local.stop(),
  };
  await node.revive();
  return node;
}

/** Three nodes that share a port mapper, which outlives any of them. */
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

/** An authority of its own, and a certificate from it for localhost. */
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

export const open = (options) =>
  openBroker(options, 'builtin', { note: (line) => notes.push(line), onExit: onTestFinished });
