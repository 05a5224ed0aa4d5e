import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * A TCP proxy to a port on loopback, which can cut its connections or hold new ones. It closes when the test
 * ends.
 */
export async function lineTo(url) {
  const port = Number(new URL(url).port);
  const sockets = new Set();
  const waiting = [];
  let state = 'open';
  const join = (near) => {
    const far = connect({ host: '127.0.0.1', port, noDelay: true });
    sockets.add(far.on('error', () => near.destroy()));
    near.on('close', () => far.end());
    near.pipe(far).pipe(near);
  };
  const server = createServer({ noDelay: true }, (near) => {
    sockets.add(near.on('error', () => {}));
    if (state === 'cut') near.destroy();
    else if (state === 'holding') waiting.push(near);
    else join(near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const line = {
    url: url.replace(`:${port}`, `:${server.address().port}`),
    hold: () => (state = 'holding'),
    cut() {
      state = 'cut';
      for (const socket of sockets) socket.destroy();
      sockets.clear();
    },
    mend() {
      state = 'open';
      waiting.splice(0).forEach(join);
    },
  };
  onTestFinished(() => {
    server.close();
    line.cut();
  });
  return line;
}
