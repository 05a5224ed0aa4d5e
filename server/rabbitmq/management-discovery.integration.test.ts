import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer as plainServer } from 'node:http';
import { createServer as secureServer } from 'node:https';
import { expect, it, onTestFinished } from 'vitest';
import { amqpUrl, managementUrl } from '@/test/support/servers/test-broker';
import { parseAddress } from './address';
import { freePort } from './local/ports';
import { callManagementApi } from './management/request';

// One PEM string holds the key and the self-signed certificate.
const pem = execFileSync(
  'openssl',
  [
    ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout - -subj /CN=test'.split(
      ' ',
    ),
    ...['-addext', 'subjectAltName=IP:127.0.0.1'],
  ],
  { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] },
);

/** Forwards requests to the real management API. */
async function proxyToApi({ url, headers: { authorization } }, response) {
  const answer = await fetch(new URL(url, managementUrl()), { headers: authorization && { authorization } });
  const challenge = answer.headers.get('www-authenticate');
  response
    .writeHead(answer.status, challenge ? { 'www-authenticate': challenge } : {})
    .end(await answer.text());
}

const webSite = (_request, response) => response.end('<html>');
const intranet = (_request, response) =>
  response.writeHead(401, { 'www-authenticate': 'Basic realm="Intranet"' }).end();

/**
 * Starts these servers on the three candidate ports of a broker's address, and records which of them receive
 * credentials.
 */
async function startCandidates(handlers, { authority } = { authority: { file: 'ca.pem', pem } }) {
  const ports = { https: await freePort(), web: await freePort(), http: await freePort() };
  const [logins, warnings] = [new Set(), []];
  const listen = async (name, handle) => {
    const server = name === 'http' ? plainServer() : secureServer({ key: pem, cert: pem });
    server.on('request', (request, response) => {
      if (request.headers.authorization) logins.add(name);
      handle(request, response);
    });
    await once(server.listen(ports[name], '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
  };
  for (const [name, handle] of Object.entries(handlers)) await listen(name, handle);
  const { username, password } = new URL(amqpUrl());
  const address = parseAddress(`amqps://${username}:${password}@127.0.0.1`, undefined, {
    authority,
    ports,
    warn: (message) => warnings.push(message),
  });
  return { ports, logins, warnings, listen, ask: () => callManagementApi(address, 'GET', ['whoami']) };
}

it('looks first at port 15671 over HTTPS for an amqps:// URL, unless the API is given', () => {
  const urls = [['amqps://mq'], ['amqp://mq'], ['amqps://mq', 'http://mq:1']].map((given) =>
    parseAddress(...given),
  );
  expect(urls.map(({ management }) => management)).toEqual([
    'https://mq:15671/',
    'http://mq:15672/',
    'http://mq:1/',
  ]);
});

it.each([
  ['https', { https: proxyToApi, web: proxyToApi, http: proxyToApi }],
  ['web', { web: proxyToApi, http: proxyToApi }],
])('sends the login only to the first HTTPS port with an API: %s', async (chosen, handlers) => {
  const { ask: whoami, logins, warnings } = await startCandidates(handlers);
  expect((await whoami()).status).toBe(200);
  expect([[...logins], warnings]).toEqual([[chosen], []]);
});

it('falls back to a management API on plain HTTP, past a web site, and warns once', async () => {
  const { ask: whoami, ports, logins, warnings } = await startCandidates({ web: intranet, http: proxyToApi });
  expect([...(await Promise.all([whoami(), whoami()])), await whoami()].map(({ ok }) => ok)).toEqual([
    true,
    true,
    true,
  ]);
  expect([...logins]).toEqual(['http']);
  expect(warnings).toEqual([expect.stringContaining(`sent unencrypted to http://127.0.0.1:${ports.http}/`)]);
});

it.each([
  ['a web site', webSite],
  ['another login', intranet],
])('sends no login to %s on the plain port, and looks again later', async (_what, http) => {
  const { ask: whoami, listen, ports, logins, warnings } = await startCandidates({ http });
  expect((await whoami()).reason).toBe(
    `the management API does not answer at https://127.0.0.1:${ports.https}/, https://127.0.0.1:${ports.web}/ or http://127.0.0.1:${ports.http}/`,
  );
  await listen('https', proxyToApi);
  expect((await whoami()).status).toBe(200);
  expect([[...logins], warnings]).toEqual([['https'], []]);
});

it('reports a certificate that it does not trust, and does not fall back', async () => {
  const { ask: whoami, logins } = await startCandidates({ https: proxyToApi, http: proxyToApi }, {});
  expect((await whoami()).reason).toMatch(/has a certificate that is not trusted .* --ca FILE/);
  expect([...logins]).toEqual([]);
});
