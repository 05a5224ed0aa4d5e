import { describe, expect, it } from 'vitest';
import { fileOf } from '@/test/support/files';
import { brokerFlags, warren } from '@/test/support/servers/processes';
import { amqpUrl, depthOn, namesOf } from '@/test/support/servers/test-broker';
import {
  binding,
  exchange,
  fill,
  newLogin,
  newVhost,
  PASSWORD,
  queue,
  topologyOn,
  uniqueName,
  urlOf,
} from '@/test/support/servers/vhosts';

async function deploy(parts, url, ...flags) {
  const result = await warren(['deploy', fileOf(parts), ...brokerFlags(url), ...flags]).done;
  expect(result.stdout + result.stderr).not.toMatch(new RegExp(`${PASSWORD}|\\n +at `));
  return result;
}

const shop = {
  exchanges: [{ name: 'orders', type: 'topic' }],
  queues: [{ name: 'billing', arguments: { 'x-message-ttl': 600_000 } }, { name: 'audit' }],
  bindings: [{ source: 'orders', destination: 'billing', routing_key: '*.paid' }],
  policies: [{ name: 'cap', pattern: '^audit$', definition: { 'max-length': 5 } }],
};
const billing = { queues: [queue('billing', { 'x-message-ttl': 600_000 }), queue('bystander')] };

describe('warren deploy', () => {
  it('prints the plan, applies it with --yes and then has nothing to do, while messages stay', async () => {
    const vhost = await newVhost(billing);
    await fill(vhost, 'billing', 3);
    const before = await topologyOn(vhost);
    const planned = await deploy(shop, vhost.url);
    expect(planned.code).toBe(0);
    expect(planned.stdout).toContain(`in vhost "${vhost.name}" ("/" in the document)`);
    expect(planned.stdout).toContain('  add       binding "orders" → queue "billing" (key "*.paid")\n');
    expect(planned.stdout).toContain('4 objects to add, 1 already there.\nNothing was changed.');
    expect(await topologyOn(vhost)).toEqual(before);

    expect(await deploy(shop, vhost.url, '--yes')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Added 4 objects.'),
    });
    const after = await topologyOn(vhost);
    expect(after).toMatchObject({
      exchanges: [exchange('orders', 'topic')],
      queues: [{ name: 'audit' }, { name: 'billing' }, { name: 'bystander' }],
      bindings: [binding('orders', 'billing', '*.paid')],
      policies: shop.policies,
    });
    expect(await deploy(shop, vhost.url, '--yes')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Nothing to do.'),
    });
    expect(await topologyOn(vhost)).toEqual(after);
    expect(await depthOn(vhost.name, 'billing')).toBe(3);
  });

  it('exits 1 for a conflict, an error or a missing exchange type, with nothing changed', async () => {
    const vhost = await newVhost({ queues: [queue('billing', { 'x-message-ttl': 1_000 })] });
    const before = await topologyOn(vhost);
    const fresh = { name: 'fresh', type: 'direct' };
    const results = await Promise.all([
      deploy(shop, vhost.url),
      deploy(shop, vhost.url, '--yes'),
      deploy(
        { exchanges: [fresh], bindings: [{ source: 'fresh', destination: 'none' }] },
        vhost.url,
        '--yes',
      ),
      deploy({ exchanges: [fresh, { name: 'odd', type: 'x-no-such' }] }, vhost.url, '--yes'),
    ]);
    const conflict = '"x-message-ttl" is 1000 on the broker, and 600000 in the document';
    expect(results).toMatchObject(
      [conflict, conflict, '"none"', '"x-no-such"'].map((words) => ({
        code: 1,
        stdout: expect.stringContaining(words),
      })),
    );
    expect(await topologyOn(vhost)).toEqual(before);
  });

  it('lets a policy cut an existing queue short only with --accept-risks', async () => {
    const vhost = await newVhost({ queues: [queue('audit')] });
    await fill(vhost, 'audit', 8);
    const refused = await deploy(shop, vhost.url, '--yes');
    expect(refused).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('max-length: 5 on the existing queue "audit"'),
    });
    expect([await depthOn(vhost.name, 'audit'), await namesOf(`queues/${vhost.path}`)]).toEqual([
      8,
      ['audit'],
    ]);
    expect((await deploy(shop, vhost.url, '--yes', '--accept-risks')).code).toBe(0);
    await expect.poll(() => depthOn(vhost.name, 'audit')).toBe(5);
  });

  it('exits 2 for a login without the rights, and says what it made before it was refused', async () => {
    const vhost = await newVhost();
    const { url } = await newLogin('management', vhost, { configure: '^(orders|billing)$' });
    expect(await deploy(shop, url, '--yes')).toMatchObject({
      code: 2,
      stdout: expect.stringContaining('tagged policymaker'),
    });
    expect(await namesOf(`queues/${vhost.path}`)).toEqual([]);

    const { code, stdout, stderr } = await deploy({ ...shop, policies: [] }, url, '--yes');
    expect(code).toBe(2);
    expect(stderr).toMatch(/Could not add the queue "audit".*ACCESS_REFUSED/);
    expect(stdout).toMatch(
      /Stopped after adding 2 of 4 objects\.\n {2}added +exchange "orders".*\n {2}added +queue "billing".*\n$/,
    );
    expect(await namesOf(`queues/${vhost.path}`)).toEqual(['billing']);
  });

  it('exits 2 with the cause when the file or the broker cannot be used', async () => {
    const results = await Promise.all([
      deploy(shop, 'builtin'),
      deploy(shop, urlOf(uniqueName('absent')), '--yes'),
      warren(['deploy', 'absent.json', ...brokerFlags()]).done,
      deploy('<queue xmlns="http://www.springframework.org/schema/rabbit" name="${jobs}"/>', amqpUrl()),
    ]);
    expect(results).toMatchObject(
      ['needs a real broker', 'has no vhost', 'absent.json: There is no such file', '--set NAME=VALUE'].map(
        (words) => ({
          code: 2,
          stderr: expect.stringContaining(words),
        }),
      ),
    );
  });
});

it("names a lone surrogate in an empty vhost's name, which no URL can hold", async () => {
  const file = fileOf({ vhosts: [{ name: 'v\ud83d' }] });
  const { stderr } = await warren(['deploy', file, '--yes', ...brokerFlags()]).done;
  expect(stderr).toContain('the lone surrogate \\ud83d');
});
