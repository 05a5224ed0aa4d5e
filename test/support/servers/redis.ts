import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createClient } from '@redis/client';
import getPort from 'get-port';
import { onTestFinished, vi } from 'vitest';
import { findRedis } from '../../../scripts/required-programs.mjs';

/** A private Redis that ends with the test, and a client that shares no code with Warren. */
export async function startRedis() {
  const server = findRedis();
  if (!server) throw new Error('These tests need redis-server. "npm test" installs it, or says how to.');
  const port = await getPort({ host: '127.0.0.1' });
  const flags = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--requirepass', 'hush'];
  const child = spawn(server, flags, { stdio: 'ignore' });
  const exited = once(child, 'exit');
  const stop = async () => {
    child.kill();
    await exited;
  };
  onTestFinished(stop);
  const url = `redis://:hush@127.0.0.1:${port}`;
  const connect = () =>
    createClient({ url, socket: { reconnectStrategy: false } })
      .on('error', () => {})
      .connect();
  return { url, stop, client: await vi.waitFor(connect, { timeout: 30_000 }) };
}
