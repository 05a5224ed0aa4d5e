import { once } from 'node:events';
import { get } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { temporaryFolder } from '../support/files';
import { launch, READY } from '../support/servers/processes';
import { recordOutboundHosts } from './telemetry';

/**
 * Opens the hot-reload socket as a page does in development. That is what makes Next check for a newer
 * version.
 */
async function listenForReloads(url) {
  const headers = {
    connection: 'upgrade',
    upgrade: 'websocket',
    'sec-websocket-version': '13',
    'sec-websocket-key': btoa('sixteen letters.'),
  };
  const [, socket, head] = await once(get(`${url}/_next/hmr`, { headers }), 'upgrade');
  onTestFinished(() => void socket.destroy());
  let received = String(head);
  socket.on('data', (data) => (received += data)).on('error', () => undefined);
  return () => received;
}

it('npm run dev contacts no other host', async () => {
  const { env, contactedHosts } = recordOutboundHosts(temporaryFolder());
  const program = launch('npm', ['run', 'dev', '--', '--port', '0', '--broker', 'builtin'], { env });
  onTestFinished(() => program.stop());
  const url = await program.printed(READY);
  expect((await fetch(`${url}/api/health`)).status).toBe(200);
  await expect.poll(await listenForReloads(url), { timeout: 180_000 }).toContain('"type":"versionInfo"');
  await program.stop();
  expect(contactedHosts()).toEqual([]);
});
