import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import getPort from 'get-port';
import { vi } from 'vitest';
import { findNginx } from '@/scripts/required-programs.mjs';
import { brokerFlags, launch, root, serve } from '../support/servers/processes';

/** The tests' browser resolves this name to loopback. Unlike `localhost`, Warren accepts it only from `--public-url`. */
export const PUBLIC_HOST = 'warren.example';

/** The manual's `location` block, with another path and another port. */
function documentedLocation(path, upstream) {
  const [, block] = /```nginx\n([^]*?)```/.exec(readFileSync(join(root, 'docs/proxy.md'), 'utf8'));
  return block.replace('/warren/', `${decodeURI(path)}/`).replace('http://127.0.0.1:3000', upstream);
}

async function startNginx(port, location) {
  const folder = mkdtempSync(join(tmpdir(), 'warren-nginx-'));
  const temporaryPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${name};`,
  );
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off;
    master_process off;
    pid nginx.pid;
    events {}
    http {
      ${temporaryPaths.join('\n')}
      access_log off;
      log_format path $request_uri;
      server {
        listen 127.0.0.1:${port};
        ${location}
        location ~ ^(?!${/location (\S+)\/ /.exec(location)[1]}(/|$)) {
          access_log outside.log path;
          return 404;
        }
      }
    }`,
  );
  const nginx = launch(findNginx(), ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']);
  await Promise.race([
    // nginx writes this file once it listens.
    vi.waitFor(() => readFileSync(join(folder, 'nginx.pid')), 20_000),
    nginx.done.then(({ stderr }) => Promise.reject(new Error(`nginx exited:\n${stderr}`))),
  ]);
  return {
    /** The requests that nginx has had for other paths than Warren's. */
    requestsOutside: () => readFileSync(join(folder, 'outside.log'), 'utf8').split('\n').filter(Boolean),
    async stop() {
      await nginx.stop();
      rmSync(folder, { recursive: true });
    },
  };
}

/** Starts Warren under a path, and a real nginx in front of it. */
export async function serveBehindNginx({ path, removesPath }) {
  const port = await getPort({ host: '127.0.0.1' });
  const publicUrl = `http://${PUBLIC_HOST}:${port}${path}`;
  const server = await serve([...brokerFlags(), '--public-url', publicUrl]);
  const location = documentedLocation(path, removesPath ? `${server.url}/` : server.url);
  const nginx = await startNginx(port, location).catch(async (error) => {
    await server.stop();
    throw error;
  });
  return {
    publicUrl,
    /** The same address for a program, which cannot resolve the public name. */
    proxiedUrl: `http://127.0.0.1:${port}${path}`,
    directUrl: server.url,
    ownerLink: await server.printed(/owner's link.*: (\S+)\n/),
    requestsOutside: nginx.requestsOutside,
    stop: () => Promise.all([nginx.stop(), server.stop()]),
  };
}
