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
  return { connection, vhost, broker, client, lossReason, resetAndWrite };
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

/** A channel.close frame for channel 1, with code 404, in response to a basic.publish. */
function channelCloseFrame(text) {
  const payload = Buffer.from([0, 20, 0, 40, 1, 148, text.length, ...Buffer.from(text), 0, 60, 0, 40]);
  return Buffer.from([1, 0, 1, 0, 0, 0, payload.length, ...payload, 206]);
}

it('reports a deleted vhost when its default exchange goes before its connections are closed', async () => {
  const { connection, vhost, client, lossReason } = await connectThroughProxy();
  const refused = new Promise((resolve) => {
    // RabbitMQ sends this only during a moment of the deletion, so the proxy sends it instead.
    connection
      .openChannel('test', (model) => model.createChannel(), resolve)
      .then(() => client.write(channelCloseFrame(`NOT_FOUND - no exchange '' in vhost '${vhost}'`)));
  });
  await refused;
  expect(connection.closed).toBe(true);
  expect(await lossReason).toContain('vhost was deleted from outside');
});

it('reports a dead broker when a write fails and the broker gave no reason', async () => {
  const { lossReason, resetAndWrite } = await connectThroughProxy();
  resetAndWrite();
  expect(await lossReason).toContain('the broker has died');
});
