import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { api } from '@/test/support/servers/test-broker';
import { addressOf, removeVhost, uniqueName, urlOf } from '@/test/support/servers/vhosts';
import { AmqpConnection } from './connection';

const HEARTBEAT_FRAME = Buffer.from([8, 0, 0, 0, 0, 0, 0, 206]);

/** Opens a connection to a new vhost through a proxy, and returns it with the proxy's two sockets. */
async function connectThroughProxy() {
  const vhost = uniqueName('reset');
  await api(`vhosts/${vhost}`, 'PUT');
  // A test may have deleted the vhost itself.
  onTestFinished(() => removeVhost(vhost).catch(() => {}));
  const url = new URL(urlOf(vhost));
  const broker = connect({ host: url.hostname, port: Number(url.port || 5672) }).on('error', () => {});
  let client;
  const server = createServer({ noDelay: true }, (socket) => {
    client = socket.on('error', () => {});
    client.pipe(broker).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void (server.close(), broker.destroy()));
  url.host = `127.0.0.1:${server.address().port}`;
  const connection = await AmqpConnection.open(addressOf(url.href), vhost, 'test');
  const lossReason = new Promise((resolve) => (connection.onLost = resolve));
  /** Resets the socket, and makes the connection write before it can read, as it does in a busy process. */
  const resetAndWrite = () => {
    client.resetAndDestroy();
    connection.socket.write(HEARTBEAT_FRAME);
  };
  return { vhost, broker, client, lossReason, resetAndWrite };
}

it("reports the broker's reason for closing, even if a write fails before that reason is read", async () => {
  const { vhost, broker, client, lossReason, resetAndWrite } = await connectThroughProxy();
  broker.unpipe(client);
  const closeFrame = once(broker.resume(), 'data');
  await removeVhost(vhost);
  client.write((await closeFrame)[0]);
  resetAndWrite();
  expect(await lossReason).toContain('vhost was deleted from outside');
});

it('reports a dead broker when a write fails and the broker gave no reason', async () => {
  const { lossReason, resetAndWrite } = await connectThroughProxy();
  resetAndWrite();
  expect(await lossReason).toContain('the broker has died');
});
