import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { amqpUrl, managementUrl } from './test-broker';

export const root = fileURLToPath(new URL('../../..', import.meta.url));

export const brokerFlags = (url = amqpUrl()) => ['--broker', url, '--management', managementUrl()];

/** Starts a program in a process group of its own, as a terminal would. */
export function launch(command, args, { env = {}, ...options } = {}) {
  const clean = { ...process.env, AMQP_URL: '', MANAGEMENT_URL: '', NODE_ENV: undefined, ...env };
  const child = spawn(command, args, { cwd: root, env: clean, detached: true, ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (data) => (output[name] += data));
  let running = true;
  const done = once(child, 'close').then(([code]) => {
    running = false;
    return { code, ...output };
  });
  return {
    pid: child.pid,
    output,
    done,
    /** Resolves to the first group of a pattern, once the program has printed it. */
    printed: (pattern) =>
      new Promise((resolve, reject) => {
        const check = () => {
          const match = pattern.exec(output.stdout + output.stderr);
          if (match) resolve(match[1]);
        };
        for (const stream of [child.stdout, child.stderr]) stream.on('data', check);
        check();
        done.then(() => reject(new Error(`It exited first:\n${output.stdout}${output.stderr}`)));
      }),
    /** With SIGINT, this is Ctrl-C. */
    stop(signal = 'SIGINT') {
      if (running) process.kill(-child.pid, signal);
      return done;
    },
  };
}

export const warren = (args, options = undefined) =>
  launch(process.execPath, [`${root}bin/warren.js`, ...args], options);

export const READY = /Warren is ready at (\S+)/;

export async function serve(args = brokerFlags(), options = undefined) {
  const server = warren(['serve', '--port', '0', ...args], options);
  return { ...server, url: await server.printed(READY) };
}

/** Calls a server's routes. */
export function httpClient(url) {
  return async (method, path, body = undefined, token = undefined) => {
    const response = await fetch(`${url}/api/${path}`, {
      method,
      headers: token ? { authorization: `Bearer ${token}` } : {},
      body: typeof body === 'string' ? body : body && JSON.stringify(body),
    });
    return { status: response.status, ...(await response.json().catch(() => ({}))) };
  };
}
