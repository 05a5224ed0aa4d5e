import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * A TCP proxy to a port on loopback, which can cut its connections or hold new ones. It closes when the test
 * ends.
 */
export async function startProxy(url) {
  const port = Number(new URL(url).port);
  const sockets = new Set();
  const waiting = [];
  let state = 'open';
  const join = (downstream) => {
    const upstream = connect({ host: '127.0.0.1', port, noDelay: true });
    sockets.add(upstream.on('error', () => downstream.destroy()));
    downstream.on('close', () => upstream.end());
    downstream.pipe(upstream).pipe(downstream);
  };
  const server = createServer({ noDelay: true }, (downstream) => {
    sockets.add(downstream.on('error', () => {}));
    if (state === 'cut') downstream.destroy();
    else if (state === 'holding') waiting.push(downstream);
    else join(downstream);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const proxy = {
    url: url.replace(`:${port}`, `:${server.address().port}`),
    hold: () => (state = 'holding'),
    cut() {
      state = 'cut';
      for (const socket of sockets) socket.destroy();
      sockets.clear();
    },
    restore() {
      state = 'open';
      waiting.splice(0).forEach(join);
    },
  };
  onTestFinished(() => {
    server.close();
    proxy.cut();
  });
  return proxy;
}
