import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { fileOf } from '../support/files';
import { brokerFlags, httpClient, serve, warren } from '../support/servers/processes';
import { api, managementUrl } from '../support/servers/test-broker';
import { newLogin, newVhost, PASSWORD, urlOf } from '../support/servers/vhosts';
import { rawRequest, startRunOn } from './support';

const env = { LOG_LEVEL: 'trace' };

/** Listens on a loopback port, counts the connections, and closes each one. */
async function listener() {
  const dialled = [];
  const server = createServer((socket) => dialled.push(socket.destroy())).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return { dialled, at: `127.0.0.1:${server.address().port}` };
}

async function serveWithLogin() {
  const home = await newVhost();
  const login = await newLogin('administrator', home);
  const server = await serve(brokerFlags(login.url), { env });
  onTestFinished(() => server.stop());
  return { home, login, server, call: httpClient(server.url) };
}

it("keeps the broker's password out of pages, responses, events and the log, in failures too", async () => {
  const { home, login, server, call } = await serveWithLogin();
  // A real vhost's parameters can contain credentials too.
  const value = { 'src-uri': login.url, 'src-queue': 'a', 'dest-uri': login.url, 'dest-queue': 'b' };
  await api(`parameters/shovel/${home.path}/theirs`, 'PUT', { value });
  const parts = {
    queues: [{ name: 'q' }, { name: 'far', vhost: 'other' }],
    shovels: [{ queue: 'q', to_vhost: 'other', routing_key: 'far' }],
    producers: [{ name: 'p', exchange: '', routing_key: 'q', protocol: '1.0' }],
  };
  const run = await startRunOn(server.url, parts);
  const document = { warren: 1, queues: [{ name: 'new' }] };
  const everything = async () => [
    ...(await Promise.all(['/', '/lessons/simple', '/watch/a'].map((path) => rawRequest(server.url, path)))),
    await call('GET', 'health'),
    await call('GET', 'brokers/rabbitmq/vhosts'),
    await call('GET', `brokers/rabbitmq/definitions?vhost=${home.path}`),
    await call('POST', 'brokers/rabbitmq/plan', { document }),
    await run.step({ do: 'send', producer: 'p' }),
    await run.step({ do: 'publish', properties: { user_id: 'other' } }),
    await run.on('POST', '/apps', {}),
    await run.on('GET', '/events'),
  ];
  const answers = await everything();
  expect(answers.filter(({ status }) => status !== 200)).toEqual([]);
  expect(JSON.stringify(answers)).toContain('src-uri');

  const rename = (password) => api(`users/${login.username}`, 'PUT', { password, tags: 'administrator' });
  await rename('changed');
  const failures = [await call('POST', 'runs', { document }), ...(await everything())];
  expect(failures[0].status).toBe(503);
  await rename(PASSWORD);
  await run.on('DELETE');

  const all = JSON.stringify([run, answers, failures, server.output]);
  expect(all).toContain('Run started');
  for (const form of [PASSWORD, btoa(`${login.username}:${PASSWORD}`)]) expect(all).not.toContain(form);
});

it('keeps the password out of the output of a failed start', async () => {
  const { at } = await listener();
  const login = `someone:${PASSWORD}`;
  const url = `amqp://${login}@${at}`;
  const config = (text) => ['--config', fileOf(text)];
  const starts = [
    [['--broker', url, '--management', `http://${login}@${at}`]],
    [brokerFlags(urlOf('/', { username: 'someone', password: PASSWORD }))],
    [['--broker', `amqp://${login}/%@${at}`]],
    [['--broker', `${login}@${at}`]],
    [[`--brokr=${url}`]],
    [[url]],
    [config(`brokers:\n  ${url}: {}\n`)],
    [config(`brokers:\n  main: {${url}}\n`)],
    [['--management', managementUrl()], { AMQP_URL: url, REDIS_URL: `redis://${login}@${at}` }],
  ];
  const ends = await Promise.all(
    starts.map(
      ([flags, more]) => warren(['serve', '--port', '0', ...flags], { env: { ...env, ...more } }).done,
    ),
  );
  expect(ends.map(({ code }) => code)).toEqual(starts.map(() => 2));
  expect(ends.filter((end) => JSON.stringify(end).includes(PASSWORD))).toEqual([]);
});

it('never connects to an address that a request names, and never makes the broker connect to one', async () => {
  const [{ dialled, at }, { home, server, call }] = [await listener(), await serveWithLogin()];
  const [amqp, http] = [`amqp://${at}`, `http://${at}/x`];
  const shovel = { 'src-uri': amqp, 'src-queue': 'q', 'dest-uri': amqp, 'dest-queue': 'q' };
  const parts = {
    $schema: http,
    queues: [{ name: 'q' }],
    parameters: [
      { component: 'shovel', name: 's', value: shovel },
      { component: 'federation-upstream', name: 'u', value: { uri: amqp } },
    ],
  };
  const document = { warren: 1, ...parts };

  const run = await startRunOn(server.url, {
    ...parts,
    vhosts: [{ name: amqp, broker: amqp }],
    queues: [...parts.queues, { name: 'q', vhost: amqp }],
    shovels: [{ queue: 'q', to_vhost: amqp, routing_key: 'q' }],
    policies: [{ name: 'p', pattern: '', definition: { 'federation-upstream': amqp } }],
    consumers: [{ name: 'c', vhost: amqp, queue: 'q', mode: 'worker', idempotent: {} }],
  });
  await run.step({
    do: 'publish',
    routing_key: 'q',
    properties: { reply_to: amqp, message_id: `redis://${at}` },
  });
  const counts = async () => (await run.step({ do: 'counts', vhost: amqp, consumer: 'c' })).result;
  await expect.poll(counts).toMatchObject({ acked: 1 });
  const sandboxes = run.placement.vhosts.map(({ onBroker }) => onBroker);
  const given = (await api('parameters')).filter(({ vhost }) => sandboxes.includes(vhost));
  expect(given.map(({ value }) => value['dest-uri'])).toEqual([
    [expect.stringMatching(/^amqp:\/\/\/warren-[\w-]+$/)],
  ]);

  const { fingerprint } = await call('POST', 'brokers/rabbitmq/plan', { document });
  const deploy = { document, fingerprint, accept_risks: true };
  expect(await call('POST', 'brokers/rabbitmq/deploy', deploy)).toEqual({ status: 200, made: 1 });
  expect((await api('parameters')).filter(({ vhost }) => vhost === home.name)).toEqual([]);

  expect(await call('POST', 'runs', { document, broker: amqp })).toMatchObject({ status: 400 });
  expect(
    await rawRequest(server.url, `/_next/image?url=${encodeURIComponent(http)}&w=64&q=75`),
  ).toMatchObject({
    status: 404,
  });
  for (const headers of [{}, { connection: 'upgrade', upgrade: 'websocket' }])
    expect(await rawRequest(server.url, http, { headers })).toMatchObject({ status: 400 });
  for (const path of ['/', '/lessons/', '/nothing'])
    await rawRequest(server.url, `${path}?_rsc=1`, {
      headers: { host: at, 'x-forwarded-host': at, rsc: '1' },
    });

  const files = [
    JSON.stringify({
      asyncapi: '2.6.0',
      channels: { a: { $ref: http }, b: { subscribe: { message: { $ref: http } } } },
    }),
    `<!DOCTYPE beans SYSTEM "${http}"><beans><import resource="${http}"/><rabbit:queue name="q"/></beans>`,
  ];
  for (const { code } of await Promise.all(
    files.map((text) => warren(['convert', fileOf(text), '--to', 'warren']).done),
  ))
    expect(code).toBe(0);

  expect(dialled).toHaveLength(0);
  await fetch(http).catch(() => undefined);
  expect(dialled).toHaveLength(1);
});
