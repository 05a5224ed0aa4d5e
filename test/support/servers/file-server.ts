import { once } from 'node:events';
import { readFile, stat } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join } from 'node:path';

const types = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
  '.woff2': 'font/woff2',
};

/**
 * A plain file server on loopback that has `folder` under `subPath`. It forbids caching, so that only a service
 * worker can make a page work once the server has stopped.
 */
export async function serveFolder(folder, subPath = '/courses/warren') {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { pathname, search } = new URL(request.url, 'http://localhost');
    const file = join(folder, pathname.slice(subPath.length));
    const found = `${pathname}/`.startsWith(`${subPath}/`) && (await stat(file).catch(() => undefined));
    if (found && found.isDirectory() && !pathname.endsWith('/'))
      return response.writeHead(301, { location: `${pathname}/${search}` }).end();
    const path = found && found.isDirectory() ? join(file, 'index.html') : file;
    const content = found && (await readFile(path).catch(() => undefined));
    requests.push({ path: pathname, status: content ? 200 : 404 });
    if (!content) return response.writeHead(404).end('Not found');
    const headers = { 'content-type': types[extname(path)] ?? 'text/plain', 'cache-control': 'no-store' };
    response.writeHead(200, headers).end(content);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return {
    url: `http://127.0.0.1:${port}${subPath}`,
    requests,
    async stop() {
      if (!server.listening) return;
      server.close().closeAllConnections();
      await once(server, 'close');
    },
    restart: () => once(server.listen(port, '127.0.0.1'), 'listening'),
  };
}
