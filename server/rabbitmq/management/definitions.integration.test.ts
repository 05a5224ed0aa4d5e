import { describe, expect, it } from 'vitest';
import { startTestRun } from '@/test/support/runs/test-run';
import { api, brokerVersion, managementUrl, withChannel } from '@/test/support/servers/test-broker';
import {
  addressOf,
  binding,
  exchange,
  startHttpServer,
  newLogin,
  newVhost,
  queue,
  uniqueName,
  urlOf,
} from '@/test/support/servers/vhosts';
import { parseAddress } from '../address';
import { freePort } from '../local/ports';
import { listVhosts, readLiveDefinitions } from './definitions';
import { PAGE_SIZE } from './listing';

const policy = {
  name: 'cap',
  pattern: '^b',
  'apply-to': 'queues',
  definition: { 'max-length': 5 },
  priority: 2,
};
const shop = {
  exchanges: [exchange('orders', 'topic', { origin: 'amqp://ann:hunter2@far/x' })],
  queues: [queue('billing', { 'x-queue-type': 'classic', own: { list: [1, 'two'] } })],
  bindings: [binding('orders', 'billing', '*.paid'), binding('amq.topic', 'billing', '#')],
  policies: [policy],
};

/** A proxy to the management API that records each request. */
async function recordingProxy(vhost, before = undefined) {
  const calls = [];
  const url = await startHttpServer(async ({ method, url, headers: { authorization } }, response) => {
    calls.push(`${method} ${url}`);
    await before?.(url);
    const answer = await fetch(managementUrl() + url, { method, headers: { authorization } });
    response.writeHead(answer.status).end(await answer.text());
  });
  return { calls, address: parseAddress(vhost.url, url) };
}

describe('reading a live broker', () => {
  it('gives the defining fields of a vhost, without what is built in or any credentials', async () => {
    const { name: vhost, address } = await newVhost(shop, { description: 'Shop' }, uniqueName('a/b ü?'));
    const { vhosts, bindings, ...rest } = await readLiveDefinitions(address, vhost);
    expect(vhosts).toEqual([{ name: vhost, metadata: expect.objectContaining({ description: 'Shop' }) }]);
    expect(bindings).toEqual(shop.bindings.map((item) => ({ ...item, vhost })).reverse());
    expect(rest).toEqual({
      rabbitmq_version: await brokerVersion(),
      exchanges: [{ ...exchange('orders', 'topic', { origin: 'amqp://far/x' }), vhost }],
      queues: [{ ...shop.queues[0], type: 'classic', vhost }],
      policies: [{ ...policy, vhost }],
      parameters: [],
      warren_left_out: [],
    });
  });

  it('reads more than a page with GET alone, and misses nothing when the list shifts between pages', async () => {
    const names = Array.from({ length: PAGE_SIZE + 10 }, (_, index) => `n${1000 + index}`);
    const vhost = await newVhost();
    await withChannel(vhost.name, async (channel) => {
      for (const name of names) await channel.assertExchange(name, 'direct', { durable: false });
      const steady = await recordingProxy(vhost);
      const read = async ({ address }) =>
        (await readLiveDefinitions(address, vhost.name)).exchanges.map(({ name }) => name);
      expect(await read(steady)).toEqual(names);
      expect(steady.calls.filter((call) => call.includes('/exchanges/'))).toEqual([
        expect.stringContaining('page=1&'),
        expect.stringContaining('page=2&'),
      ]);
      expect(steady.calls.filter((call) => !call.startsWith('GET '))).toEqual([]);

      const shifting = await recordingProxy(vhost, async (url) => {
        if (url.includes('page=2&')) await channel.deleteExchange(names[0]);
      });
      expect(await read(shifting)).toEqual(names.slice(1));
    });
  });

  it("marks exclusive queues, and leaves out Warren's sandboxes and shadows", async () => {
    const { name, address } = await newVhost(shop);
    const sandbox = (await startTestRun({ queues: [{ name: 'played' }] })).vhost;
    await withChannel(name, async (channel) => {
      for (const own of ['mine', 'warren.shadow.abc.1']) {
        await channel.assertQueue(own, { exclusive: true });
        await channel.bindQueue(own, 'orders', 'k');
      }
      const all = await readLiveDefinitions(address);
      const here = (items) => items.filter(({ vhost }) => vhost === name);
      expect(here(all.queues).map((item) => [item.name, item.exclusive])).toEqual([
        ['billing', undefined],
        ['mine', true],
      ]);
      expect(JSON.stringify(all)).not.toMatch(new RegExp(`${sandbox}|warren.shadow`));
    });
    expect(await listVhosts(address)).toContain(name);
    expect(await listVhosts(address)).not.toContain(sandbox);
    await expect(readLiveDefinitions(address, sandbox)).rejects.toThrow(`has no vhost "${sandbox}"`);
  });

  it('works for any login of the management API, and says what it may not read', async () => {
    const [own, other] = [await newVhost(shop), await newVhost(shop)];
    await api(`operator-policies/${own.path}/most`, 'PUT', policy);
    await api(`vhost-limits/${own.path}/max-queues`, 'PUT', { value: 9 });
    const whole = await readLiveDefinitions(own.address, own.name);
    expect(whole.parameters.map(({ component }) => component).sort()).toEqual([
      'operator_policy',
      'vhost-limits',
    ]);

    const plain = await newLogin('management', own);
    expect(await listVhosts(plain.address)).toEqual([own.name]);
    expect(await readLiveDefinitions(plain.address)).toEqual({
      ...whole,
      parameters: expect.arrayContaining(whole.parameters),
      warren_left_out: [expect.stringContaining('is not tagged policymaker')],
    });
    await expect(readLiveDefinitions(plain.address, other.name)).rejects.toThrow('has no vhost');

    const { address, username } = await newLogin('monitoring', own);
    const all = await readLiveDefinitions(address);
    expect(all.queues).toEqual(whole.queues);
    expect(all.warren_left_out).toContain(
      `Vhost "${other.name}" was not read: the login "${username}" has no permissions there.`,
    );
    await expect(readLiveDefinitions(address, other.name)).rejects.toThrow('permissions in the vhost');
  });

  it('names the cause, and not the password, when the API cannot be used', async () => {
    const wrong = urlOf('/', { username: 'nobody', password: 'hunter2' });
    const failure = (address) => readLiveDefinitions(address).catch((error) => error.message);
    const messages = [
      await failure(addressOf(wrong)),
      await failure(
        parseAddress(wrong, await startHttpServer((_request, response) => response.end('<html>'))),
      ),
      await failure(parseAddress(wrong, await startHttpServer((request) => request.destroy()))),
    ];
    expect(messages).toEqual([
      expect.stringContaining('refused the login "nobody"'),
      expect.stringContaining('is not what RabbitMQ gives'),
      expect.stringContaining('does not answer'),
    ]);
    expect(messages.join()).not.toContain('hunter2');
  });

  it('distinguishes a broker that is down, a missing plugin and a failing proxy', async () => {
    const nowhere = `127.0.0.1:${await freePort()}`;
    const failure = (url, api) => readLiveDefinitions(parseAddress(url, api)).catch((error) => error.message);
    expect(await failure(`amqp://${nowhere}`, `http://${nowhere}`)).toBe(
      `Nothing is listening at ${nowhere}. Is RabbitMQ running? The management API at http://${nowhere}/ does not answer.`,
    );
    expect(await failure(urlOf('/'), `http://${nowhere}`)).toContain('Enable the plugin rabbitmq_management');
    const proxy = await startHttpServer((_request, response) => response.writeHead(502).end('<html>'));
    expect(await failure(urlOf('/'), proxy)).toContain(
      'is behind a proxy that cannot reach it (502 Bad Gateway)',
    );
  });
});
