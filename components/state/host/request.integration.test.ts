import { expect, it } from 'vitest';
import { startHttpServer } from '@/test/support/servers/vhosts';
import { request } from './request';

async function failureOf(status, body) {
  const url = await startHttpServer((_request, response) => response.writeHead(status).end(body));
  return request('GET', url).catch(({ failure }) => failure);
}

it.each([502, 503, 504])("takes a proxy's %i to mean that the server cannot be reached", async (status) => {
  expect(await failureOf(status, '<html>Bad Gateway</html>')).toEqual({
    code: 'unreachable',
    message: `A proxy between this page and the Warren server cannot reach the server (HTTP ${status}). Is Warren still running?`,
  });
});

it("names a proxy's limit on size, and reads no error from JSON that is not Warren's", async () => {
  expect((await failureOf(413, '<html>')).message).toContain('A proxy');
  for (const body of ['null', '{"error":"Bad Gateway"}'])
    expect((await failureOf(502, body)).code).toBe('unreachable');
});

it("passes on the server's own 503", async () => {
  const error = { code: 'broker-unavailable', message: 'The broker is down.' };
  expect(await failureOf(503, JSON.stringify({ error }))).toEqual(error);
});
