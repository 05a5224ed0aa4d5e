import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { fileOf } from '@/test/support/files';
import { brokerFlags, root, warren } from '@/test/support/servers/processes';
import { api, managementUrl, withChannel } from '@/test/support/servers/test-broker';
import { binding, exchange, newLogin, newVhost, PASSWORD, queue } from '@/test/support/servers/vhosts';

const diff = (...args) => warren(['diff', ...args], { env: { AMQP_URL: '' } }).done;
const toExchange = (...args) => ({ ...binding(...args), destination_type: 'exchange' });
const policy = (name, pattern, definition) => ({ name, pattern, definition, priority: 0, 'apply-to': 'all' });

const shop = {
  exchanges: [exchange('orders', 'topic'), exchange('regions', 'topic'), exchange('rest', 'fanout')],
  queues: [
    queue('audit'),
    queue('billing', { 'x-message-ttl': 600_000 }),
    queue('europe'),
    queue('unrouted'),
  ],
  bindings: [
    binding('orders', 'audit', 'order.*.paid'),
    binding('orders', 'billing', '#.#.paid'),
    binding('orders', 'audit', ''),
    toExchange('orders', 'regions', '*.eu.#'),
    toExchange('regions', 'orders', '#'),
    binding('regions', 'europe', '#'),
    binding('rest', 'unrouted'),
  ],
  policies: [],
};
const next = {
  ...shop,
  bindings: [
    binding('orders', 'audit', 'order.us.paid'),
    binding('orders', 'billing', '#.paid'),
    binding('orders', 'europe', '.*'),
    ...shop.bindings.slice(3),
  ],
  policies: [policy('rest', '^orders$', { 'alternate-exchange': 'rest' })],
};

/** Publishes one message, and returns the queues that got it. */
function queuesReached(vhost, { exchange: name, routing_key }) {
  return withChannel(vhost.name, async (channel) => {
    channel.publish(name, routing_key, Buffer.from('m'));
    await channel.waitForConfirms();
    const reached = [];
    for (const item of shop.queues)
      if (await channel.get(item.name, { noAck: true })) reached.push(item.name);
    return reached;
  });
}

describe('warren diff', () => {
  it('exits 0 for the same topology, and 1 with text, JSON or Markdown for another', async () => {
    const files = [fileOf(shop), fileOf(next)];
    const [same, text, json, markdown] = await Promise.all([
      diff(files[0], files[0], '--json'),
      diff(...files),
      diff(...files, '--json'),
      diff(...files, '--markdown'),
    ]);
    expect([same.code, text.code, json.code, markdown.code]).toEqual([0, 1, 1, 1]);
    expect(JSON.parse(same.stdout)).toMatchObject({ changes: [], routes: [] });
    expect(text.stdout).toContain('    `order.example.paid` no longer reaches `audit`\n');
    expect(markdown.stdout).toContain('- **Added** policy `rest`\n');
    expect(json.stdout).toMatch(/^[^\n]+\n$/);
    const { changes, routes } = JSON.parse(json.stdout);
    expect(changes.at(-1)).toMatchObject({ change: 'added', kind: 'policy', vhost: '/', name: 'rest' });
    expect(routes).toContainEqual({
      vhost: '/',
      exchange: 'orders',
      routing_key: '',
      lost: ['audit'],
      gained: ['unrouted'],
    });
  });

  it('prints what the manual shows', async () => {
    const [, files, stdout] = /\$ warren diff (.*)\n([^]*?)```/.exec(
      readFileSync(join(root, 'docs/compare.md'), 'utf8'),
    );
    expect(await diff(...files.split(' ').map((file) => join(root, file)))).toMatchObject({
      code: 1,
      stdout,
    });
  });

  it('exits 2 and names the cause when a side cannot be used', async () => {
    const file = fileOf(shop);
    const cases = [
      [[file, 'missing.json'], 'missing.json: There is no such file.'],
      [[file], 'Give two things to compare'],
      [[file, file, '--vhost', 'gone'], 'Neither side has a vhost "gone"'],
    ];
    for (const [args, cause] of cases)
      expect(await diff(...args)).toMatchObject({
        code: 2,
        stdout: '',
        stderr: expect.stringContaining(cause),
      });
  });

  it('finds a file for "/" the same as a live vhost that has it, with a client connected', async () => {
    const vhost = await newVhost(next);
    const { url } = await newLogin('policymaker', vhost);
    const result = await withChannel(vhost.name, async (channel) => {
      const { queue: name } = await channel.assertQueue('', { exclusive: true });
      await channel.bindQueue(name, 'orders', '#');
      return diff(fileOf(next), ...brokerFlags(url), '--markdown');
    });
    expect(result).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('The topologies are the same.'),
    });
    expect(result.stdout).toContain('1 exclusive queue');
    expect(result.stdout + result.stderr).not.toContain(PASSWORD);
  });

  it('gives examples that RabbitMQ routes as stated', async () => {
    const [before, after] = await Promise.all([newVhost(shop), newVhost(next)]);
    const { code, stdout } = await diff(before.url, after.url, '--management', managementUrl(), '--json');
    const { routes, incomplete } = JSON.parse(stdout);
    expect([code, incomplete]).toEqual([1, []]);
    expect(routes.length).toBeGreaterThan(6);
    for (const route of routes) {
      const [old, now] = await Promise.all([queuesReached(before, route), queuesReached(after, route)]);
      expect(route).toMatchObject({
        lost: old.filter((name) => !now.includes(name)),
        gained: now.filter((name) => !old.includes(name)),
      });
    }
  });

  it('says to recreate exactly what RabbitMQ does not change in place', async () => {
    const old = {
      exchanges: [exchange('type'), exchange('alternate')],
      queues: [queue('ttl', { 'x-message-ttl': 1000 }), queue('custom'), queue('kind'), queue('governed')],
      policies: [policy('cap', '^governed$', { 'max-length': 1 })],
    };
    const wanted = {
      exchanges: [
        exchange('type', 'topic'),
        exchange('alternate', 'direct', { 'alternate-exchange': 'type' }),
      ],
      queues: [
        queue('ttl', { 'x-message-ttl': 2000 }),
        queue('custom', { owner: 'billing' }),
        queue('kind', { 'x-queue-type': 'quorum' }),
        queue('governed'),
      ],
      policies: [policy('cap', '^governed$', { 'max-length': 2 })],
    };
    const vhost = await newVhost(old);
    const changes = async () =>
      JSON.parse((await diff(fileOf(wanted), ...brokerFlags(vhost.url), '--json')).stdout).changes;
    const before = await changes();
    expect(before.map(({ name, recreate }) => [name, recreate])).toEqual([
      ...['alternate', 'type', 'custom', 'kind', 'ttl'].map((name) => [name, true]),
      ['cap', false],
    ]);

    // RabbitMQ refuses most of these declarations. It accepts an unknown argument, but does not store it.
    for (const list of ['exchanges', 'queues', 'policies'])
      for (const { name, ...body } of wanted[list])
        await api(`${list}/${vhost.path}/${name}`, 'PUT', body).catch((error) =>
          expect(error.message).toContain('answered 400'),
        );
    expect(await changes()).toEqual(before.filter(({ recreate }) => recreate));
  });
});
