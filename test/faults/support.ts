import { expect, onTestFinished } from 'vitest';
import { httpClient, serve } from '../support/servers/processes';

export const flagsFor = ({ url, management }) => ['--broker', url, '--management', management];

/** Starts the built server, and stops it when the test ends. */
export async function startServer(flags) {
  const server = await serve(flags);
  onTestFinished(() => server.stop('SIGTERM'));
  return server;
}

export const shop = {
  warren: 1,
  exchanges: [{ name: 'x', type: 'fanout' }],
  queues: [{ name: 'q' }],
  bindings: [{ source: 'x', destination: 'q' }],
  producers: [{ name: 'p', exchange: 'x', safety: 'confirm-each' }],
};

export const postRun = ({ url }, document = shop) => httpClient(url)('POST', 'runs', { document });

/** A run, driven over HTTP. */
export async function startRun(server, document = shop) {
  const created = await postRun(server, document);
  expect(created).toMatchObject({ status: 201 });
  const { id, token, placement } = created;
  const call = (method, path, body = undefined) =>
    httpClient(server.url)(method, `runs/${id}${path}`, body, token);
  const step = (fields) => call('POST', '/steps', fields);
  return {
    id,
    token,
    placement,
    vhost: placement.vhosts[0]?.onBroker,
    step,
    send: () => step({ do: 'send', producer: 'p' }),
    depth: async (queue = 'q') => (await step({ do: 'depth', queue })).result,
    addQueue: (name) =>
      call('PUT', '', { document: { ...document, queues: [...document.queues, { name }] } }),
    invite: () => call('POST', '/apps', { vhost: '/' }),
    events: async (...types) =>
      (await call('GET', '/events')).events.filter(({ type }) => types.length === 0 || types.includes(type)),
    end: () => call('DELETE', ''),
  };
}

export const unavailable = (pattern) => ({
  status: 503,
  error: { code: 'broker-unavailable', message: expect.stringMatching(pattern) },
});

export async function expectWorkingRun(server) {
  const run = await startRun(server);
  expect([await run.send(), await run.depth(), await run.end()]).toMatchObject([
    { result: 'confirmed' },
    1,
    { status: 204 },
  ]);
}

export const sandboxesOn = async (node) =>
  (await node.names('vhosts')).filter((name) => name.startsWith('warren-'));
