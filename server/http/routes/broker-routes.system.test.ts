import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, describe, expect, it } from 'vitest';
import { openTestBroker } from '@/test/support/runs/test-run';
import { brokerFlags, httpClient, serve } from '@/test/support/servers/processes';
import { api, namesOf, withChannel } from '@/test/support/servers/test-broker';
import { newVhost, queue, removeVhost, uniqueName, urlOf } from '@/test/support/servers/vhosts';
import { isLocalHost, isLoopback } from '../security/origin';
import { ownershipOf } from '../security/owner';
import { BrokerRoutes } from './broker-routes';

const home = uniqueName('home');
await api(`vhosts/${home}`, 'PUT');
const server = await serve(brokerFlags(urlOf(home)));
afterAll(() => Promise.all([server.stop(), removeVhost(home)]));
const call = (method, path, body = undefined) => httpClient(server.url)(method, `brokers/${path}`, body);

const routes = [
  ['GET', 'vhosts'],
  ['GET', 'definitions'],
  ['GET', 'watch'],
  ['POST', 'plan'],
  ['POST', 'deploy'],
];
const failure = (status, code) => ({ status, error: { code } });

/** Unlike fetch, this sends the Host that it is given. */
async function withHeaders(method, route, headers) {
  const [response] = await once(
    request(`${server.url}/api/brokers/rabbitmq/${route}`, { method, headers }).end(),
    'response',
  );
  return { status: response.statusCode, ...(await json(response)) };
}

describe("the routes to a broker's own vhosts", () => {
  it('list the vhosts and read one', async () => {
    const { name } = await newVhost({ queues: [queue('theirs')] });
    expect(await call('GET', 'rabbitmq/vhosts')).toEqual({
      status: 200,
      vhosts: expect.arrayContaining([home, name]),
      default: home,
    });
    const read = await call('GET', `rabbitmq/definitions?vhost=${name}`);
    expect(read).toMatchObject({ status: 200, vhosts: [{ name }], queues: [{ name: 'theirs' }] });
    expect(await call('GET', 'rabbitmq/definitions?vhost=absent')).toMatchObject(
      failure(404, 'no-such-vhost'),
    );
  });

  it('deploy each vhost where the request says, or leave it out', async () => {
    const { name } = await newVhost({});
    const document = { warren: 1, queues: [{ name: 'moved' }, { name: 'far', vhost: 'elsewhere' }] };
    const vhosts = [
      { name: '/', onBroker: name },
      { name: 'elsewhere', onBroker: null },
    ];
    const { fingerprint, ...plan } = await call('POST', 'rabbitmq/plan', { document, vhosts });
    expect(plan).toMatchObject({ vhosts: [vhosts[0]], leftOut: [expect.stringContaining('"elsewhere"')] });
    expect(await call('POST', 'rabbitmq/deploy', { document, fingerprint })).toMatchObject(
      failure(409, 'plan-changed'),
    );
    expect(await call('POST', 'rabbitmq/deploy', { document, vhosts, fingerprint })).toEqual({
      status: 200,
      made: 1,
    });
    expect(await namesOf(`queues/${name}`)).toEqual(['moved']);

    const misspelt = await call('POST', 'rabbitmq/plan', {
      document,
      vhosts: [{ name: 'x', onBroker: name }],
    });
    expect(misspelt).toMatchObject({
      status: 400,
      error: { message: expect.stringContaining('no vhost "x"') },
    });
  });

  it('apply only the plan that was confirmed, and that once', async () => {
    const document = { warren: 1, queues: [{ name: 'a' }, { name: 'b' }] };
    const deploy = ({ fingerprint }, sent = document) =>
      call('POST', 'rabbitmq/deploy', { document: sent, fingerprint });
    const first = await call('POST', 'rabbitmq/plan', { document });
    expect(first).toMatchObject({ status: 200, vhosts: [{ name: '/', onBroker: home }] });
    expect(await deploy({})).toMatchObject(failure(400, 'invalid'));
    expect(await deploy(first, { warren: 1, queues: [{ name: 'a' }, { name: 'c' }] })).toMatchObject(
      failure(409, 'plan-changed'),
    );
    await withChannel(home, (channel) => channel.assertQueue('a'));
    expect(await deploy(first)).toMatchObject(failure(409, 'plan-changed'));
    expect(await namesOf(`queues/${home}`)).toEqual(['a']);

    const second = await call('POST', 'rabbitmq/plan', { document });
    const both = await Promise.all([deploy(second), deploy(second)]);
    expect(both.sort((a, b) => a.status - b.status)).toMatchObject([
      { status: 200, made: 1 },
      failure(409, 'plan-changed'),
    ]);
    expect(await namesOf(`queues/${home}`)).toEqual(['a', 'b']);
  });

  it('refuse a plan with a conflict or an unaccepted risk, and count what was made before a failure', async () => {
    const { name: vhost } = await newVhost({ queues: [queue('theirs')] });
    const deploy = async (parts) => {
      const document = { warren: 1, ...parts };
      const { fingerprint } = await call('POST', 'rabbitmq/plan', { document });
      return call('POST', 'rabbitmq/deploy', { document, fingerprint });
    };
    const queues = [
      { name: 'one', vhost },
      { name: 'two', vhost },
    ];
    expect(await deploy({ queues: [...queues, { name: 'theirs', vhost, durable: false }] })).toMatchObject(
      failure(409, 'plan-blocked'),
    );
    const policies = [{ name: 'p', vhost, pattern: '', definition: { expires: 1 } }];
    expect(await deploy({ queues, policies })).toMatchObject(failure(409, 'risks-not-accepted'));
    expect(await namesOf(`queues/${vhost}`)).toEqual(['theirs']);
    await api(`vhost-limits/${vhost}/max-queues`, 'PUT', { value: 2 });
    expect(await deploy({ queues })).toMatchObject({
      status: 409,
      error: { code: 'deploy-stopped', made: 1 },
    });
    expect(await namesOf(`queues/${vhost}`)).toEqual(['one', 'theirs']);
  });

  it.each(routes)(
    'refuse %s %s for the built-in broker, an unknown one, another site and another host',
    async (method, route) => {
      expect(await call(method, `builtin/${route}`)).toMatchObject(failure(400, 'not-real'));
      expect(await call(method, `${encodeURIComponent(urlOf(home))}/${route}`)).toEqual({
        status: 400,
        error: { code: 'unknown-broker', message: expect.not.stringContaining('amqp:') },
      });
      const elsewhere = { origin: 'http://other.test' };
      expect(await withHeaders(method, route, elsewhere)).toMatchObject(failure(403, 'cross-origin'));
      expect(await withHeaders(method, route, { ...elsewhere, host: 'other.test' })).toMatchObject(
        failure(403, 'wrong-host'),
      );
      expect(await withHeaders(method, route, { 'x-forwarded-host': 'other.test' })).toMatchObject(
        failure(403, 'wrong-host'),
      );
    },
  );

  it('are all refused to a guest of a server that listens beyond loopback', async () => {
    const exposed = new BrokerRoutes(
      [await openTestBroker()],
      ownershipOf({ address: '0.0.0.0', family: 'IPv4', port: 3000 }),
    );
    for (const [method, route] of routes) {
      const response = await exposed[route](
        new Request(server.url, { method, headers: { host: 'localhost' } }),
        'rabbitmq',
      );
      expect({ status: response.status, ...(await response.json()) }).toMatchObject(
        failure(403, 'not-owner'),
      );
    }
  });

  it('know this machine by its addresses and by localhost alone', () => {
    const addresses = ['127.0.0.1', '127.8.0.1', '::1', '::ffff:127.0.0.1'];
    expect([...addresses, '0.0.0.0', '::', '192.0.2.1'].filter(isLoopback)).toEqual(addresses);
    const hosts = ['localhost:3000', '127.0.0.1', '[::1]:3000', 'warren.localhost'];
    expect(
      [...hosts, '', 'localhost.other.test', '127.0.0.1.other.test', 'notlocalhost'].filter(isLocalHost),
    ).toEqual(hosts);
  });
});
