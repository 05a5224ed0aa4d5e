import { afterAll, describe, expect, it } from 'vitest';
import { PUBLIC_URL, serveToGuests } from '../support/servers/classroom';
import { serve } from '../support/servers/processes';
import { rawRequest } from './support';

const builtin = ['--broker', 'builtin'];
const [own, shared] = await Promise.all([serve(builtin), serveToGuests(builtin)]);
afterAll(() => Promise.all([own.stop(), shared.stop()]));

const upgrade = {
  connection: 'upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': '13',
  'sec-websocket-key': Buffer.alloc(16).toString('base64'),
};
const POLLING = '/socket.io/?EIO=4&transport=polling';
const WEBSOCKET = '/socket.io/?EIO=4&transport=websocket';

it('listens on loopback by default', () => {
  expect(new URL(own.url).hostname).toBe('127.0.0.1');
});

describe.each([
  ['/', 200, {}],
  ['/icon.svg', 200, {}],
  ['/api/health', 200, {}],
  [POLLING, 200, {}],
  [WEBSOCKET, 101, upgrade],
])('%s', (path, status, extra) => {
  const from = (server, headers) => rawRequest(server.url, path, { headers: { ...extra, ...headers } });
  const pageAt = (host) => ({ host, origin: `http://${host}` });

  it("answers the server's own names", async () => {
    expect(await from(own, pageAt('localhost:3000'))).toMatchObject({ status });
    for (const host of [new URL(PUBLIC_URL).host, '192.0.2.7:3000', 'teacher.local:3000'])
      expect(await from(shared, pageAt(host))).toMatchObject({ status });
    // A proxy may send its own name for the server as the Host.
    expect(await from(shared, { host: 'warren:3000', origin: PUBLIC_URL })).toMatchObject({ status });
  });

  it("refuses another site's host name, and a request from another site's page", async () => {
    for (const server of [own, shared]) {
      expect(await from(server, pageAt('other.test'))).toMatchObject({ status: 403, code: 'wrong-host' });
      for (const headers of [
        { origin: 'http://other.test' },
        { origin: 'http://127.0.0.1:1' },
        { origin: 'null' },
        { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'no-cors' },
      ])
        expect(await from(server, headers)).toMatchObject({ status: 403, code: 'cross-origin' });
    }
  });
});

it('checks every request of a socket, and not only its first', async () => {
  const { sid } = JSON.parse((await rawRequest(own.url, POLLING)).content.slice(1));
  const post = (headers) =>
    rawRequest(own.url, `${POLLING}&sid=${sid}`, { method: 'POST', body: '6', headers });
  const origin = 'http://other.test';
  expect(await post({ origin })).toMatchObject({ code: 'cross-origin' });
  expect(await post({ host: 'other.test' })).toMatchObject({ code: 'wrong-host' });
  expect(
    await rawRequest(own.url, `${WEBSOCKET}&sid=${sid}`, { headers: { ...upgrade, origin } }),
  ).toMatchObject({
    code: 'cross-origin',
  });
  expect(await post({})).toMatchObject({ status: 200 });
});

it('opens from a link on another site', async () => {
  const headers = { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' };
  expect(await rawRequest(own.url, '/', { headers })).toMatchObject({ status: 200 });
});

it.each([
  ['/api/runs/%zz/events', {}, 400, 'invalid'],
  ['/watch/%', {}, 400, 'invalid'],
  ['/', { method: 'POST', body: 'x' }, 404, 'no-such-route'],
  ['/api/health', { headers: upgrade }, 404, 'no-such-route'],
])('refuses %s with its cause (%#)', async (path, options, status, code) => {
  expect(await rawRequest(own.url, path, options)).toMatchObject({ status, code });
});

it.each(['/', '/lessons', '/lessons/simple', '/lessons/shared', '/watch/abc', '/nothing'])(
  'lets %s run only its own script files',
  async (path) => {
    const page = await rawRequest(own.url, path, { headers: { 'content-security-policy': 'script-src *' } });
    const policy = page.headers['content-security-policy'];
    expect(policy).toContain("script-src 'self';");
    expect(policy.includes("frame-ancestors 'none'")).toBe(path !== '/watch/abc');
    const inline = page.content.match(/<script(?![^>]* src=)[^>]*>/g);
    expect(inline).toEqual(['<script type="application/json" id="warren-page">']);
  },
);
